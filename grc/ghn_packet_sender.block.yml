id: ghn_packet_sender
label: G.hn Packet Sender
category: '[G.hn]/Traffic'
flags: [python]

parameters:
- id: blocks
  label: Blocks a frame
  dtype: int
  default: '32'
  hide: part

inputs:
- domain: message
  id: packets
- domain: message
  id: ready

outputs:
- domain: message
  id: pdu
- domain: message
  id: ready
  optional: true

asserts:
- ${ 1 <= blocks <= 4096 }

templates:
  imports: from gnuradio import ghn
  make: ghn.packet_sender(blocks=${blocks})
  callbacks:
  - "not_live()  # ${blocks}"

documentation: >-
  Carries packets exactly, to a G.hn Packet Receiver. Packets that wait share a frame.


  In, packets: PDUs of up to 16383 bytes from any source, such as a Socket PDU. Their metadata is
  not sent. Up to 256 MiB wait; to hold an endless source back, use a G.hn Stream Sender.


  In, ready: from the output of that name of a G.hn Transmitter or Scrambler. Out, pdu: to its
  input "pdu".


  Out, ready: a message for each packet, for a source that can wait.

file_format: 1
