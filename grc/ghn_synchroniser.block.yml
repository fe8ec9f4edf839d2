id: ghn_synchroniser
label: G.hn Sync/Channel Estimator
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
- id: monitor
  label: Monitor address
  dtype: string
  hide: ${ 'none' if monitor else 'part' }

inputs:
- domain: stream
  dtype: ${ 'float' if real else 'complex' }
  multiplicity: ${ ports }
- domain: message
  id: table
  optional: true

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ table is None or isinstance(table, ghn.Table) }
- ${ not (table and tables) }
- ${ not tables or os.path.isfile(tables) }
- ${ sample_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), sample_rate, real=real).covers(ghn.band_plan(band)) }
- ${ not monitor or monitor.startswith(('tcp://', 'ipc://', 'inproc://')) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: |-
    ghn.synchroniser(
        ${band},
        ports=${ports},
        tables=${table if table() else tables},
        sample_rate=${sample_rate},
        real=${real},
        monitor=${monitor},
    )
  callbacks:
  - set_table(${table})
  - "not_live()  # ${band} ${ports} ${tables} ${sample_rate} ${real} ${monitor}"

documentation: >-
  Finds frames, reads their headers, estimates channel and noise, and takes out the clock error.


  In: the samples of each port, as for the G.hn Receiver.


  Out, for each port: the N subcarriers of each payload or PROBE symbol, not yet equalised. The
  tag also holds the measurements, "channel" and "noise".


  Table: the ID of a G.hn Table that frames use, if any; it may change while the flowgraph runs.
  The input "table" takes the same from a G.hn Table Advisor. BMAT file: tables from a file.


  Monitor address: where to publish reports for a G.hn Monitor or "ghn monitor", such as
  tcp://127.0.0.1:5963. Empty: none. Blocks are decoded later, so these reports count none.


  The tag ghn_frame on each frame's first item carries its header, its length and any runtime
  table. Give every stage the same band plan.

file_format: 1
