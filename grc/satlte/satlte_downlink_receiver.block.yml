id: satlte_downlink_receiver
label: Satellite LTE Downlink Receiver
category: '[Satellite LTE]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample rate
  dtype: real
  default: 1.92e6
- id: rnti
  label: RNTI
  dtype: int
  default: '100'
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
- id: transmission_mode
  label: Layers
  dtype: int
  default: '1'
  options: ['1', '3', '4']
  option_labels: [One, Two (open loop), Two (closed loop)]
- id: cell_id
  label: Cell identity
  dtype: raw
  default: None
  hide: part
- id: p_a_db
  label: P_A (dB)
  dtype: raw
  default: None
  hide: part
- id: p_b
  label: P_B
  dtype: raw
  default: None
  hide: part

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
- ${ 1.08e6 <= sample_rate_hz <= 250e6 }
- ${ 1 <= rnti <= 65535 }
- ${ 1 <= antennas <= 8 }
- ${ cell_id is None or 0 <= cell_id <= 503 }
- ${ p_a_db is None or abs(p_a_db) <= 30 }
- ${ p_b in (None, 0, 1, 2, 3) }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.downlink_receiver(${sample_rate_hz}, ${rnti}, antennas=${antennas},
    transmission_mode=${transmission_mode}, cell_id=${cell_id}, p_a_db=${p_a_db}, p_b=${p_b})

documentation: >-
  A terminal's receiver. It finds a cell, up to 100 kHz and 100 ppm off, prints a line about it, and
  follows it. Cell identity: None is the strongest. P_A and P_B: None gives data the power of a
  pilot, as the transmitter does.


  In: complex samples of any level, for each antenna.


  Out, pdu: the packets of a Downlink Transmitter. Out, blocks: each transport block for the RNTI or
  of system information. Both have the metadata rnti, cell_id, sfn, subframe, time_s, prbs,
  bits_per_symbol, transmissions and snr_db.


  Out, points and snr: the equalised symbols and the SNR in dB of the last 2000 subframes, ten times
  a second, for QT GUI sinks of a Message type.

file_format: 1
