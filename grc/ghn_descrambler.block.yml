id: ghn_descrambler
label: G.hn Descrambler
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
- domain: message
  id: pdu
  optional: true
- domain: message
  id: frames
  optional: true

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ not tables or os.path.isfile(tables) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.descrambler(${band}, tables=${tables})
  callbacks:
  - "not_live()  # ${band} ${tables}"

documentation: >-
  Ends each frame: descrambles its MPDU.


  In: scrambled bytes.


  Out, pdu: each frame's MPDU as a u8vector, bad blocks included. Metadata: type, header (21
  bytes), fields, ok, blocks_ok, position, length, snr_db, evm_db, clock_ppm, carrier_offset_hz,
  fault.


  Out, frames: the same with the channel, noise and SNR of each subcarrier, for a G.hn Table
  Advisor.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
