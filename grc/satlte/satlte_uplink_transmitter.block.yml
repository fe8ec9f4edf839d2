id: satlte_uplink_transmitter
label: Satellite LTE Uplink Transmitter
category: '[Satellite LTE]'
flags: [python]

parameters:
- id: cell
  label: Cell
  dtype: raw
  default: satlte.Cell()
- id: rnti
  label: RNTI
  dtype: int
  default: '100'
- id: mcs
  label: MCS
  dtype: int
  default: '4'
- id: first_prb
  label: First block
  dtype: int
  default: '0'
- id: prbs
  label: Resource blocks
  dtype: int
  default: '1'

inputs:
- domain: message
  id: pdu

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: ready
  optional: true

asserts:
- ${ 1 <= rnti <= 65535 }
- ${ 0 <= mcs <= 28 }
- ${ prbs > 0 and 30**6 % prbs == 0 }
- ${ 0 <= first_prb <= cell.prbs - prbs }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.uplink_transmitter(${cell}, ${rnti}, ${mcs}, ${first_prb}, ${prbs})

documentation: >-
  A terminal's PUSCH on a fixed grant, with no random access and no repeats. The number of resource
  blocks is a product of 2, 3 and 5. The satellite interfaces have MCS 0 to 20.


  In, pdu: a packet of 1 to 65535 bytes. Packets are cut and joined to fill the transport blocks.
  Out, ready: a message for each PDU taken, for a source to wait on.


  Out: complex samples at the cell's rate, from the start of frame 0, at the Satellite Channel's
  full power. Silence while no packet waits.

file_format: 1
