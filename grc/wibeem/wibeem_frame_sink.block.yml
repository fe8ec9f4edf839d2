id: wibeem_frame_sink
label: WiBEEM Frame Sink
category: '[WiBEEM]'
flags: [python]

parameters:
- id: pcap
  label: pcap file
  dtype: file_save
  default: ''
- id: lines
  label: Print each frame
  dtype: bool
  default: 'True'

inputs:
- domain: message
  id: pdu

templates:
  imports: from gnuradio import wibeem
  make: >-
    wibeem.frame_sink(${pcap}, lines=${lines})

documentation: >-
  Prints a line for each received frame, and the totals at the end.


  In, pdu: from a receiver, or a transceiver's primitives.


  pcap file: if named, the frames for Wireshark. It appears, whole, when the flowgraph stops.

file_format: 1
