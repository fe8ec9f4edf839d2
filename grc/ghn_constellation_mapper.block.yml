id: ghn_constellation_mapper
label: G.hn Constellation Mapper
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
  dtype: short
  multiplicity: '2'

outputs:
- domain: stream
  dtype: complex
  multiplicity: '2'

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ not tables or os.path.isfile(tables) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.constellation_mapper(${band}, ports=${ports}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${ports} ${tables}"

documentation: >-
  Maps 1 to 12 bits to a point, scales it to the PSD and applies the constellation scrambler
  (7.1.4.3).


  In, for each stream: the bits of each subcarrier as one number.


  Out, for each stream: the point of each subcarrier in root watts, N a symbol.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
