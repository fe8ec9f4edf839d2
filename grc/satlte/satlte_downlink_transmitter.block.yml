id: satlte_downlink_transmitter
label: Satellite LTE Downlink Transmitter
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
  default: '9'
- id: transmission_mode
  label: Layers
  dtype: int
  default: '1'
  options: ['1', '3']
  option_labels: [One, Two (open loop)]
- id: system_information
  label: System information (hex)
  dtype: string
  default: ''
  hide: part
- id: sample_rate_hz
  label: Sample rate
  dtype: real
  default: '0'
- id: amplitude
  label: Amplitude
  dtype: real
  default: '1'

inputs:
- domain: message
  id: pdu
  optional: true

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ cell.ports }
- domain: message
  id: ready
  optional: true

asserts:
- ${ 1 <= rnti <= 65523 }
- ${ 0 <= mcs <= 28 }
- ${ transmission_mode == 1 or cell.ports == 2 }
- ${ not sample_rate_hz or cell.prbs * 90e3 / 0.47 <= sample_rate_hz <= 250e6 }
- ${ 0 < amplitude <= 1e6 }
- ${ len(bytes.fromhex(system_information)) >= 0 }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.downlink_transmitter(${cell}, ${rnti}, ${mcs}, transmission_mode=${transmission_mode},
    system_information=bytes.fromhex(${system_information}), sample_rate_hz=${sample_rate_hz},
    amplitude=${amplitude})

documentation: >-
  The gateway's signal: synchronisation, pilots, MIB, and the whole band for one terminal. It never
  pauses, and never repeats a block. The satellite interfaces have MCS 0 to 16.


  In, pdu: a packet of 1 to 65535 bytes. Packets are cut and joined to fill the transport blocks.
  Out, ready: a message for each PDU taken, for a source to wait on.


  Out: complex samples for each port. Sample rate: 0 is the cell's own, which the Satellite Channel
  needs. Amplitude: 1 is the channel's full power, and 0.25 suits a radio.

file_format: 1
