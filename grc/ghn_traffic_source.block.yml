id: ghn_traffic_source
label: G.hn Traffic Source
category: '[G.hn]/Traffic'
flags: [python, throttle]

parameters:
- id: octets
  label: Bytes a frame
  dtype: int
  default: '5400'
- id: frames
  label: Frames
  dtype: int
  default: '0'
  hide: ${ 'none' if frames else 'part' }
- id: frames_per_s
  label: Frames a second
  dtype: real
  default: '0'
  hide: ${ 'none' if frames_per_s else 'part' }

inputs:
- domain: message
  id: ready

outputs:
- domain: message
  id: pdu

asserts:
- ${ 12 <= octets <= 2**22 }
- ${ frames >= 0 }
- ${ frames_per_s >= 0 }

templates:
  imports: from gnuradio import ghn
  make: ghn.traffic_source(${octets}, frames=${frames}, frames_per_s=${frames_per_s})
  callbacks:
  - set_octets(${octets})
  - set_frames_per_s(${frames_per_s})
  - "not_live()  # ${frames}"

documentation: >-
  Numbered pseudo-random MPDUs for a G.hn Traffic Sink to check.


  In, ready: from the transmitter's output of that name. The source stays four PDUs ahead of it.


  Out, pdu: the MPDUs.


  Frames: so many and then the flowgraph ends; 0 is for ever. Frames a second: a limit by the wall
  clock, which spares the CPU in a simulation; 0 is none.

file_format: 1
