id: wibeem_frame_source
label: WiBEEM Frame Source
category: '[WiBEEM]'
flags: [python, throttle]

parameters:
- id: text
  label: Text
  dtype: string
  default: Hello
- id: frames
  label: Frames
  dtype: int
  default: '0'
- id: frames_per_s
  label: Frames a second
  dtype: real
  default: '0'

inputs:
- domain: message
  id: ready

outputs:
- domain: message
  id: pdu

asserts:
- ${ len(text.encode()) <= 115 }
- ${ frames >= 0 }
- ${ frames_per_s >= 0 }

templates:
  imports: from gnuradio import wibeem
  make: >-
    wibeem.frame_source(${text}, frames=${frames}, frames_per_s=${frames_per_s})

documentation: >-
  Numbered IEEE 802.15.4 broadcast data frames that carry a text, each with its FCS.


  In, ready: from the transmitter's output of that name. Out, pdu: the PSDUs.


  Frames: so many and then the flowgraph ends; 0 is for ever. Frames a second: a limit by the wall
  clock; 0 is none.

file_format: 1
