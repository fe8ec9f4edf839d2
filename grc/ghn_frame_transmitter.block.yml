id: ghn_frame_transmitter
label: G.hn Transmitter
category: '[G.hn]'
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
- id: header
  label: Header
  dtype: raw
  default: None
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
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: real
  label: Samples
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Complex baseband, Real line signal]
  hide: part
- id: gap_s
  label: Gap (s)
  dtype: real
  default: 50e-6
  hide: part
- id: continuous
  label: When idle
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Send nothing, Send zeros]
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
  dtype: ${ 'float' if real else 'complex' }
  multiplicity: ${ ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ header is None or isinstance(header, ghn.Header) }
- ${ ports == 2 or not getattr(table.header() if table else header, 'mimo_ind', 0) }
- ${ table or tables or getattr(header, 'bat_id', 0) < 16 }
- ${ table is None or isinstance(table, ghn.Table) }
- ${ not (table and tables) }
- ${ not tables or os.path.isfile(tables) }
- ${ sample_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), sample_rate, real=real).covers(ghn.band_plan(band)) }
- ${ 0 <= gap_s <= 10 }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: |-
    ghn.frame_transmitter(
        ${band},
        ports=${ports},
        header=${header},
        tables=${table if table() else tables},
        sample_rate=${sample_rate},
        real=${real},
        gap_s=${gap_s},
        continuous=${continuous},
    )
  callbacks:
  - set_header(${header})
  - set_table(${table})
  - "not_live()  # ${band} ${ports} ${tables} ${sample_rate} ${real} ${gap_s} ${continuous}"

documentation: >-
  The whole G.9963 transmitter: a frame for each PDU. With one port it is a G.9960 transmitter.


  In, pdu: an MPDU as a u8vector, which is padded with zeros to whole FEC blocks. Its metadata may
  change the header for that frame: "header" (21 bytes), "type" ("MSG", "PROBE", ...) or any
  field by name ("bat_id", "fec_rate", ...). A PDU that cannot be sent, or finds 4096 frames or 32
  MB waiting, is dropped and reported.


  Out, ready: a message for each PDU used up. Wire it back to the source, which then never outruns
  the transmitter.


  Out, streams: the samples of each port. The mean of |x|^2 is the power in watts. The tag
  ghn_frame marks each frame's first sample.


  Header: a G.hn Header variable. None is a data frame with a predefined table at rate 1/2.


  Table: the ID of a G.hn Table. Data frames use it, with its code rate and guard if it has them.
  The input "table" takes the same from a G.hn Table Advisor. Header and Table may change while
  the flowgraph runs.


  Sample rate: 0 is the band plan's own (2.5 times that for the real line signal); any rate that
  covers the band will do.


  When idle: "Send zeros" feeds a radio that must never run dry. With "Send nothing" each frame is
  a burst from tx_sob to tx_eob, with half the gap on each side, and the PDU's "tx_time" becomes a
  tag.

file_format: 1
