id: ghn_packet_receiver
label: G.hn Packet Receiver
category: '[G.hn]/Traffic'
flags: [python]

inputs:
- domain: message
  id: pdu

outputs:
- domain: message
  id: packets
  optional: true

templates:
  imports: from gnuradio import ghn
  make: ghn.packet_receiver()

documentation: >-
  Gives the packets of a G.hn Packet Sender, each with its own length, in order.


  In, pdu: from a G.hn Receiver or Descrambler. Nothing is sent twice: data in a lost FEC block is
  left out, and the loss is reported.

file_format: 1
