id: satlte_packet_sink
label: Satellite LTE Packet Sink
category: '[Satellite LTE]'
flags: [python]

parameters:
- id: label
  label: Label
  dtype: string
  default: ''

inputs:
- domain: message
  id: pdu

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.packet_sink(${label})

documentation: >-
  Checks the packets of a Packet Source. When the flowgraph stops it prints its label, how many were
  intact, and how many were lost between them.

file_format: 1
