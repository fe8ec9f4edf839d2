id: ghn_stream_receiver
label: G.hn Stream Receiver
category: '[G.hn]/Traffic'
flags: [python]

parameters:
- id: length_tag
  label: Length tag
  dtype: string
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- domain: message
  id: pdu

outputs:
- domain: stream
  dtype: byte

templates:
  imports: from gnuradio import ghn
  make: ghn.stream_receiver(length_tag=${length_tag})
  callbacks:
  - "not_live()  # ${length_tag}"

documentation: >-
  Gives the bytes of a G.hn Stream Sender or Packet Sender, in order and without padding.


  In, pdu: from a G.hn Receiver or Descrambler. Nothing is sent twice: data in a lost FEC block is
  left out, and the loss is reported.


  Length tag: with a name such as packet_len, each packet gets a tag with its length.

file_format: 1
