id: ghn_frame_receiver
label: G.hn Receiver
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
- id: threads
  label: Threads (0 = all cores)
  dtype: int
  default: '0'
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
- domain: message
  id: pdu
  optional: true
- domain: message
  id: frames
  optional: true

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ table is None or isinstance(table, ghn.Table) }
- ${ not (table and tables) }
- ${ not tables or os.path.isfile(tables) }
- ${ sample_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), sample_rate, real=real).covers(ghn.band_plan(band)) }
- ${ 0 <= threads <= 64 }
- ${ not monitor or monitor.startswith(('tcp://', 'ipc://', 'inproc://')) }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: |-
    ghn.frame_receiver(
        ${band},
        ports=${ports},
        tables=${table if table() else tables},
        sample_rate=${sample_rate},
        real=${real},
        threads=${threads},
        monitor=${monitor},
    )
  callbacks:
  - set_table(${table})
  - "not_live()  # ${band} ${ports} ${tables} ${sample_rate} ${real} ${threads} ${monitor}"

documentation: >-
  The whole G.9963 receiver: a PDU for each frame whose header is good.


  In: the samples of each port, at any level. A ghn_gap tag, or an rx_time tag that jumps, tells
  it that samples were lost.


  Out, pdu: each frame's MPDU as a u8vector, bad blocks included. Metadata: type, header (21
  bytes), fields, ok, blocks_ok, position, length, snr_db, evm_db, clock_ppm, carrier_offset_hz,
  fault.


  Out, frames: the same with the channel, noise and SNR of each subcarrier, for a G.hn Table
  Advisor.


  Table: the ID of a G.hn Table that frames use, if any; it may change while the flowgraph runs.
  The input "table" takes the same from a G.hn Table Advisor. BMAT file: tables from a file.


  Sample rate: 0 is the band plan's own (2.5 times that for the real line signal); any rate that
  covers the band will do.


  Monitor address: where to publish reports for a G.hn Monitor or "ghn monitor", such as
  tcp://127.0.0.1:5963. Empty: none.

file_format: 1
