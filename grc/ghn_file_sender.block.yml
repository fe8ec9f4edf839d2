id: ghn_file_sender
label: G.hn File Sender
category: '[G.hn]/Traffic'
flags: [python, throttle]

parameters:
- id: path
  label: File
  dtype: file_open
- id: blocks
  label: Blocks a frame
  dtype: int
  default: '8'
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
- ${ os.path.isfile(path) }
- ${ 1 <= blocks <= 4096 }
- ${ frames_per_s >= 0 }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.file_sender(${path}, blocks=${blocks}, frames_per_s=${frames_per_s})
  callbacks:
  - set_frames_per_s(${frames_per_s})
  - "not_live()  # ${path} ${blocks}"

documentation: >-
  Sends a file once, as "ghn encode" does, and then ends the flowgraph.


  In, ready: from the transmitter's output of that name. The source stays four PDUs ahead of it.


  Out, pdu: MPDUs of so many 540-byte blocks. Each block has a CRC and says where it belongs.


  Frames a second: a limit by the wall clock; 0 is none.

file_format: 1
