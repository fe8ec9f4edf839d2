id: satlte_uplink_receiver
label: Satellite LTE Uplink Receiver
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
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
- id: delay_s
  label: Delay (s)
  dtype: real
  default: '0.24'

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- domain: message
  id: pdu
  optional: true
- domain: message
  id: blocks
  optional: true
- domain: message
  id: points
  optional: true
- domain: message
  id: snr
  optional: true

asserts:
- ${ 1 <= rnti <= 65535 }
- ${ 0 <= mcs <= 28 }
- ${ prbs > 0 and 30**6 % prbs == 0 }
- ${ 0 <= first_prb <= cell.prbs - prbs }
- ${ 1 <= antennas <= 8 }
- ${ 0 <= delay_s <= 10 }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.uplink_receiver(${cell}, ${rnti}, ${mcs}, ${first_prb}, ${prbs}, antennas=${antennas},
    delay_s=${delay_s})

documentation: >-
  The gateway's receiver of an Uplink Transmitter with the same settings. As in LTE it does not
  search: frame 0 must begin after Delay, within 2 us, and the carrier must be right within 1 kHz.


  In: complex samples at the cell's rate, for each antenna.


  Out, pdu: the packets. Out, blocks: each transport block. Both have the metadata rnti, sfn,
  subframe and snr_db.


  Out, points and snr: the equalised symbols and the SNR in dB of the last 2000 subframes, ten times
  a second, for QT GUI sinks of a Message type.

file_format: 1
