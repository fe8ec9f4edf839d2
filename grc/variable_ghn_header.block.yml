id: variable_ghn_header
label: G.hn Header
category: '[G.hn]'
flags: [show_id, python]

parameters:
- id: mimo_ind
  label: Streams
  dtype: int
  default: '1'
  options: ['0', '1']
  option_labels: ['One', 'Two']
- id: bat_id
  label: BAT or BMAT ID
  dtype: int
  default: '11'
- id: fec_rate
  label: Code rate
  dtype: int
  default: '1'
  options: ['1', '2', '3', '4', '5']
  option_labels: ['1/2', '2/3', '5/6', '16/18', '20/21']
- id: blksz
  label: Block
  dtype: int
  default: '1'
  options: ['0', '1']
  option_labels: ['120 bytes', '540 bytes']
  hide: part
- id: rep
  label: Repetition
  dtype: int
  default: '1'
  options: ['1', '2', '3', '4', '5', '6']
  option_labels: ['None', '2 copies', '3 copies', '4 copies', '6 copies', '8 copies']
  hide: ${ 'part' if rep == 1 else 'none' }
- id: gi_id
  label: Guard
  dtype: int
  default: '7'
  options: ['0', '1', '2', '3', '4', '5', '6', '7']
  option_labels: ['N/32', 'N/16', '3N/32', 'N/8', '5N/32', '3N/16', '7N/32', 'N/4']
  hide: part
- id: ace_sym
  label: ACE symbols
  dtype: int
  default: '1'
  hide: part
- id: sid
  label: Source ID
  dtype: int
  default: '1'
  hide: part
- id: did
  label: Destination ID
  dtype: int
  default: '2'
  hide: part

value: ${ ghn.MsgHeader(mimo_ind=mimo_ind, bat_id=bat_id, fec_rate=fec_rate, blksz=blksz, rep=rep, gi_id=gi_id, ace_sym=ace_sym, sid=sid, did=did) }

asserts:
- ${ (0 <= bat_id <= 11 or 16 <= bat_id <= 27) if mimo_ind else (0 <= bat_id <= 3 or 16 <= bat_id <= 31) }
- ${ mimo_ind <= ace_sym <= 7 }
- ${ rep == 1 or not mimo_ind }
- ${ 0 <= sid <= 255 and 0 <= did <= 255 }

templates:
  imports: |-
    from gnuradio import ghn
    from gnuradio.ghn.blocks import grc as ghn_grc
  var_make: |-
    self.${id} = ${id} = ghn.MsgHeader(
        mimo_ind=${mimo_ind}, bat_id=${bat_id}, fec_rate=${fec_rate},
        blksz=${blksz}, rep=${rep}, gi_id=${gi_id},
        ace_sym=${ace_sym}, sid=${sid}, did=${did})
  callbacks:
  - >-
    self.set_${id}(ghn_grc.remade('${id}', self.get_${id}(), ghn.MsgHeader,
    {'mimo_ind': ${mimo_ind}, 'bat_id': ${bat_id}, 'fec_rate': ${fec_rate}, 'blksz': ${blksz},
    'rep': ${rep}, 'gi_id': ${gi_id}, 'ace_sym': ${ace_sym}, 'sid': ${sid}, 'did': ${did}}))

documentation: >-
  The header of a data (MSG) frame. Type this variable's ID into the Header field of a
  transmitter. For other frame types and fields, write the header there directly, as in
  ghn.ProbeHeader(prbsym=7). Every field may follow a slider or a chooser while the flowgraph
  runs.


  BAT or BMAT ID: a predefined table (0 to 3 for one stream, 0 to 11 for two), or from 16 up the
  runtime table in the BMAT file of both ends. A G.hn Table in the transmitter's Table field takes
  the place of this field and of Streams.


  Repetition is for one stream only (robust communication mode). Two streams need at least one ACE
  symbol.

file_format: 1
