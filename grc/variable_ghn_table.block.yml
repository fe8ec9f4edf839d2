id: variable_ghn_table
label: G.hn Table
category: '[G.hn]'
flags: [show_id, python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: source
  label: From
  dtype: enum
  default: bits
  options: [bits, file]
  option_labels: [Bits, A .bmat file]
  hide: part
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if source == 'file' else 'all' }
- id: streams
  label: Streams
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: ${ 'all' if source == 'file' else 'part' }
- id: bits_1
  label: Stream 1
  dtype: raw
  default: '4'
  options: ['1', '2', '3', '4', '5', '6', '7', '8', '9', '10', '11', '12']
  option_labels: [BPSK, QPSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM, 512-QAM, 1024-QAM,
    2048-QAM, 4096-QAM]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: bits_2
  label: Stream 2
  dtype: raw
  default: '4'
  options: ['1', '2', '3', '4', '5', '6', '7', '8', '9', '10', '11', '12']
  option_labels: [BPSK, QPSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM, 512-QAM, 1024-QAM,
    2048-QAM, 4096-QAM]
  hide: ${ 'all' if source == 'file' or streams == 1 else 'none' }
- id: mode
  label: MIMO mode
  dtype: int
  default: '0'
  options: ['0', '1', '2']
  hide: ${ 'all' if source == 'file' or streams == 1 else 'none' if mode else 'part' }
- id: angles
  label: Theta, phi (rad)
  dtype: raw
  default: (0, 0)
  hide: ${ 'none' if mode and source == 'bits' else 'all' }
- id: fec_rate
  label: Code rate
  dtype: raw
  default: None
  options: [None, '1', '2', '3', '4', '5']
  option_labels: [Of the file or header, '1/2', '2/3', '5/6', '16/18', '20/21']
  hide: ${ 'part' if fec_rate is None else 'none' }
- id: gi_id
  label: Guard
  dtype: raw
  default: None
  options: [None, '0', '1', '2', '3', '4', '5', '6', '7']
  option_labels: [Of the file or header, 'N/32', 'N/16', '3N/32', 'N/8', '5N/32', '3N/16', '7N/32',
    'N/4']
  hide: ${ 'part' if gi_id is None else 'none' }

value: ${ ghn.bit_table(band, path if source == 'file' else (bits_1, bits_2)[:streams], streams=streams, mode=mode, angles=angles, fec_rate=fec_rate, gi_id=gi_id) }

templates:
  imports: |-
    from gnuradio import ghn
    from gnuradio.ghn.blocks import grc as ghn_grc
  var_make: |-
    self.${id} = ${id} = ghn.bit_table(
        ${band}, ${path if source == 'file' else f'({bits_1}, {bits_2})[:{streams}]'},
        streams=${streams}, mode=${mode}, angles=${angles}, fec_rate=${fec_rate}, gi_id=${gi_id})
  callbacks:
  - >-
    self.set_${id}(ghn_grc.remade('${id}', self.get_${id}(), ghn.bit_table, {'band': ${band},
    'bits': ${path if source == 'file' else f'({bits_1}, {bits_2})[:{streams}]'},
    'streams': ${streams}, 'mode': ${mode}, 'angles': ${angles}, 'fec_rate': ${fec_rate},
    'gi_id': ${gi_id}}))

documentation: >-
  Says which constellation each subcarrier carries. Type this variable's ID into the Table field
  of both ends: the Transmitter or Scrambler, and the Receiver or Sync/Channel Estimator. Every
  field may follow a slider or a chooser while the flowgraph runs.


  Stream 1, Stream 2: choose a constellation, or type its bits (0 to 12), or an array with the
  bits of each of the band plan's subcarriers. 15 turns the stream off, and gives its power to the
  other.


  MIMO mode: 0 has no precoding. 1 and 2 precode by theta (0 to pi/2) and phi, each a number or an
  array.


  Code rate, Guard: frames that use the table have these. A .bmat file brings its own.

file_format: 1
