id: ghn_mmse_equaliser
label: G.hn Equaliser
category: '[G.hn]/Receive Stages'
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

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

outputs:
- domain: stream
  dtype: complex
  multiplicity: '2'

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }

templates:
  imports: from gnuradio import ghn
  make: ghn.mmse_equaliser(${band}, ports=${ports})
  callbacks:
  - "not_live()  # ${band} ${ports}"

documentation: >-
  The unbiased MMSE equaliser, with "channel" and "noise" from the tag.


  In, for each receive port: N subcarriers a symbol, from the G.hn Sync/Channel Estimator.


  Out, for each stream: N points a symbol, of mean power 1, and 0 where there is no data. The tag
  gains "point_noise", the power of their noise. A G.hn Picker takes them to a constellation sink.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
