id: ghn_stream_deparser
label: G.hn Stream Deparser
category: '[G.hn]/Receive Stages'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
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
- ${ not tables or os.path.isfile(tables) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.stream_deparser(${band}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${tables}"

documentation: >-
  Joins the two streams, adds up the copies of robust mode and drops the fill.


  In: soft bits, by symbol and stream.


  Out: the soft bits of the code words, end to end.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
