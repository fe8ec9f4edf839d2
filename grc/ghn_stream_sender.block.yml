id: ghn_stream_sender
label: G.hn Stream Sender
category: '[G.hn]/Traffic'
flags: [python, throttle]

parameters:
- id: blocks
  label: Blocks a frame
  dtype: int
  default: '32'
  hide: part
- id: length_tag
  label: Length tag
  dtype: string
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- domain: stream
  dtype: byte
- domain: message
  id: ready

outputs:
- domain: message
  id: pdu

asserts:
- ${ 1 <= blocks <= 4096 }

templates:
  imports: from gnuradio import ghn
  make: ghn.stream_sender(blocks=${blocks}, length_tag=${length_tag})
  callbacks:
  - "not_live()  # ${blocks} ${length_tag}"

documentation: >-
  Carries a stream of bytes exactly, to a G.hn Stream Receiver, and holds its source back to the
  speed of the transmitter.


  In, ready: from the output of that name of a G.hn Transmitter or Scrambler. Out, pdu: to its
  input "pdu".


  Length tag: empty for plain bytes. With a name such as packet_len the input is a tagged stream
  of packets, which a G.hn Packet Receiver can also take.

file_format: 1
