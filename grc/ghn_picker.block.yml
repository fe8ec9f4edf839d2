id: ghn_picker
label: G.hn Picker
category: '[G.hn]/Receive Stages'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: quantity
  label: Gives
  dtype: enum
  default: points
  options: [points, channel, snr, evm, bits]
  option_labels: [Points, Channel (dB), SNR (dB), EVM (dB), Bits]
- id: stream
  label: Stream
  dtype: int
  default: '0'
  options: ['0', '1', '2']
  option_labels: [Both, '1', '2']
- id: subcarriers
  label: Subcarriers
  dtype: raw
  default: None
  hide: ${ 'part' if subcarriers is None else 'none' }
- id: bits
  label: Constellation
  dtype: int
  default: '0'
  options: ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '10', '11', '12']
  option_labels: [Any, BPSK, QPSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM, 512-QAM, 1024-QAM,
    2048-QAM, 4096-QAM]
  hide: ${ 'none' if bits else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: '2'

outputs:
- domain: stream
  dtype: ${ 'complex' if quantity == 'points' else 'float' }
  multiplicity: ${ 1 if quantity == 'points' else (4 if quantity == 'channel' else 2) // (2 if stream else 1) }
  vlen: ${ 1 if quantity == 'points' else ghn.band_plan(band).subcarriers }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ stream in (0, 1, 2) }
- ${ 0 <= bits <= 12 }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.picker(
        ${band},
        quantity='${quantity}',
        stream=${stream},
        subcarriers=${subcarriers},
        bits=${bits},
    )
  callbacks:
  - pick(${stream}, ${subcarriers}, ${bits})
  - "not_live()  # ${band}"

documentation: >-
  Takes the equalised points to stock sinks.


  In: both outputs of a G.hn Equaliser, or of a detector of your own.


  Out, Points: those that carry data and are picked, for a QT GUI Constellation Sink.


  Out, the others: a vector of N for each frame and stream, for a QT GUI Vector Sink with the size
  band.subcarriers and the step band.spacing_hz. The channel has an output for each path: from
  transmit port 1 to receive ports 1 and 2, then from transmit port 2; Stream picks the transmit
  port.


  Each vector is sent twice, because the vector sink does not draw one that comes alone.


  Subcarriers: None for all, one index, or several, such as range(100, 200). Stream, Subcarriers
  and Constellation may change while the flowgraph runs.

file_format: 1
