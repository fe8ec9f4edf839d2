id: ghn_training_inserter
label: G.hn Preamble/ACE Inserter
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
  multiplicity: ${ ports }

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
  make: ghn.training_inserter(${band}, ports=${ports}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${ports} ${tables}"

documentation: >-
  Adds the symbols that the receiver trains on.


  In, for each port: the points of the header and the payload.


  Out, for each port: the preamble's spectrum as one symbol, then the header, the ACE symbols and
  the payload.


  A precoder of your own goes after this block, so that the receiver sees it as part of the
  channel.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
