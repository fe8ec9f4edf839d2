id: ghn_ofdm_modulator
label: G.hn OFDM Modulator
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
- id: gap_s
  label: Gap (s)
  dtype: real
  default: 50e-6
  hide: part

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
- ${ 0 <= gap_s <= 10 }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.ofdm_modulator(${band}, ports=${ports}, tables=${tables}, gap_s=${gap_s})
  callbacks:
  - "not_live()  # ${band} ${ports} ${tables} ${gap_s}"

documentation: >-
  IFFT, cyclic shift, guards and window (7.1.4.5).


  In, for each port: N points a symbol, the preamble's first.


  Out, for each port: complex baseband at the band plan's rate. Each frame is a burst from tx_sob
  to tx_eob, with half the gap on each side.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
