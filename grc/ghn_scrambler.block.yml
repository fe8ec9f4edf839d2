id: ghn_scrambler
label: G.hn Scrambler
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
- id: table
  label: Table
  dtype: raw
  default: None
  hide: ${ 'none' if table else 'part' }
- id: tables
  label: BMAT file
  dtype: file_open
  hide: ${ 'none' if tables else 'part' }
- id: header
  label: Header
  dtype: raw
  default: None
  hide: part

inputs:
- domain: message
  id: pdu
- domain: message
  id: table
  optional: true

outputs:
- domain: message
  id: ready
  optional: true
- domain: stream
  dtype: byte

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ table is None or isinstance(table, ghn.Table) }
- ${ not (table and tables) }
- ${ not tables or os.path.isfile(tables) }
- ${ header is None or isinstance(header, ghn.Header) }
- ${ ports == 2 or not getattr(table.header() if table else header, 'mimo_ind', 0) }
- ${ table or tables or getattr(header, 'bat_id', 0) < 16 }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.scrambler(${band}, ports=${ports}, tables=${table if table() else tables}, header=${header})
  callbacks:
  - set_header(${header})
  - set_table(${table})
  - "not_live()  # ${band} ${ports} ${tables}"

documentation: >-
  Begins each frame: builds its header, and scrambles header and MPDU (7.1.3.1).


  In, pdu: an MPDU as a u8vector, which is padded with zeros to whole FEC blocks. Its metadata may
  change the header for that frame: "header" (21 bytes), "type" ("MSG", "PROBE", ...) or any
  field by name ("bat_id", "fec_rate", ...). A PDU that cannot be sent, or finds 4096 frames or 32
  MB waiting, is dropped and reported.


  Out, ready: a message for each PDU used up. Wire it back to the source, which then never outruns
  the transmitter.


  Out, stream: the 21 or 42 bytes of the header, then the MPDU's.


  Header: a G.hn Header variable. None is a data frame with a predefined table at rate 1/2.


  Table: the ID of a G.hn Table. Data frames use it, with its code rate and guard if it has them.
  The input "table" takes the same from a G.hn Table Advisor. Header and Table may change while
  the flowgraph runs.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
