id: ghn_table_advisor
label: G.hn Table Advisor
category: '[G.hn]'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: streams
  label: Streams
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: mode
  label: MIMO mode
  dtype: raw
  default: None
  options: [None, '0', '1', '2']
  option_labels: [The best, '0', '1', '2']
  hide: part
- id: margin_db
  label: Margin (dB)
  dtype: real
  default: '0'
- id: path
  label: Save as
  dtype: file_save
  hide: ${ 'none' if path else 'part' }
- id: verbose
  label: Print tables
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: frames

outputs:
- domain: message
  id: table

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ streams in (1, 2) }
- ${ mode in (None, 0, 1, 2) }
- ${ -10 <= margin_db <= 60 }
- ${ streams == 2 or not path }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.table_advisor(
        ${band},
        streams=${streams},
        mode=${mode},
        margin_db=${margin_db},
        path=${path},
        verbose=${verbose},
    )
  callbacks:
  - "not_live()  # ${band} ${streams} ${mode} ${margin_db} ${path} ${verbose}"

documentation: >-
  Closes the loop inside one flowgraph: turns received frames into tables, with bit loading,
  precoding, code rate and guard. It makes a new table when the line changes.


  In, frames: from the output of that name of a G.hn Receiver or G.hn Descrambler.


  Out, table: connect it to the input "table" of both ends: the Transmitter or Scrambler, and the
  Receiver or Sync/Channel Estimator. It also asks the transmitting end for PROBE frames.


  Save as: a .bmat file that holds the latest table.

file_format: 1
