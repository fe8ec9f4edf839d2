id: ghn_demapper
label: G.hn Demapper
category: '[G.hn]/Receive Stages'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]

inputs:
- domain: stream
  dtype: complex
  multiplicity: '2'

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }

templates:
  imports: from gnuradio import ghn
  make: ghn.demapper(${band})
  callbacks:
  - "not_live()  # ${band}"

documentation: >-
  The soft demapper.


  In, for each stream: N points a symbol, of mean power 1, with "point_noise" in the tag.


  Out: signed 8-bit soft bits: 4 ln(P(0) / P(1)). For each symbol, those of the first stream and
  then those of the second.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
