id: ghn_tpm_mapper
label: G.hn TPM 2x2 Mapper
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
  dtype: complex
  multiplicity: '2'

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ not tables or os.path.isfile(tables) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.tpm_mapper(${band}, ports=${ports}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${ports} ${tables}"

documentation: >-
  Takes the two streams to the ports through each subcarrier's matrix, TPM #0 to #7, precoding
  included (7.1.4.4).


  In, for each stream: the point of each subcarrier.


  Out, for each port: the point of each subcarrier, N a symbol.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
