id: ghn_fec_encoder
label: G.hn FEC Encoder
category: '[G.hn]/Transmit Stages'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: ports
  label: Ports
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: tables
  label: BMAT file
  dtype: file_open
  hide: ${ 'none' if tables else 'all' }

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ not tables or os.path.isfile(tables) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.fec_encoder(${band}, ports=${ports}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${ports} ${tables}"

documentation: >-
  The LDPC encoder, at the header's rate and block size (7.1.3.2).


  In: scrambled bytes.


  Out: the header's code word of 42 bytes, then the payload's words end to end. Eight bits to a
  byte, the first bit lowest.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
