id: satlte_packet_source
label: Satellite LTE Packet Source
category: '[Satellite LTE]'
flags: [python]

parameters:
- id: size
  label: Size (bytes)
  dtype: int
  default: '500'
- id: packets
  label: Packets
  dtype: int
  default: '0'
- id: packets_per_s
  label: Packets a second
  dtype: real
  default: '0'
  hide: part

inputs:
- domain: message
  id: ready

outputs:
- domain: message
  id: pdu

asserts:
- ${ 8 <= size <= 65535 }
- ${ packets >= 0 }
- ${ packets_per_s >= 0 }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.packet_source(${size}, packets=${packets}, packets_per_s=${packets_per_s})

documentation: >-
  Numbered packets of random bytes. Packets: the flowgraph ends after so many; 0 is for ever.
  Packets a second: 0 is as fast as they are sent.


  In, ready: connect the transmitter's.

file_format: 1
