id: ghn_equaliser
label: G.hn Equaliser/Demapper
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
- id: tables
  label: BMAT file
  dtype: file_open
  hide: ${ 'none' if tables else 'all' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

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
  make: ghn.equaliser(${band}, ports=${ports}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${ports} ${tables}"

documentation: >-
  The MMSE equaliser and the soft demapper, with "channel" and "noise" from the tag. To see or
  change the points between them, use the G.hn Equaliser and the G.hn Demapper.


  In, for each receive port: N subcarriers a symbol.


  Out: signed 8-bit soft bits, positive for 0. For each symbol, those of the first stream and then
  those of the second.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
