id: hfmodem_transmitter
label: HF Transmitter
category: '[HF Modem]'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: string
  default: '4285'
  options: ['4285', '4539', annex1, annex3, annex5]
  option_labels: [Annex 2 (STANAG 4285), Annex 6 (STANAG 4539), Annex 1, Annex 3, Annex 5]
- id: rate
  label: Rate (bit/s)
  dtype: int
  default: '0'
- id: interleaver
  label: Interleaver
  dtype: string
  default: ''
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '48000'
- id: level_dbfs
  label: Level (dBFS)
  dtype: real
  default: '-18'
  hide: part
- id: gap_s
  label: Gap (s)
  dtype: real
  default: '1'
  hide: part
- id: raw
  label: Raw
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: diversity
  label: Transmit diversity
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: pdu

outputs:
- domain: stream
  dtype: float
  multiplicity: ${ 2 if diversity else 1 }

asserts:
- ${ hfmodem.Transmitter(waveform, rate or None, interleaver or None) }
- ${ 7200 <= sample_rate <= 3072000 }
- ${ -200 <= level_dbfs <= 0 }
- ${ 0.1 <= gap_s <= 60 }

templates:
  imports: from gnuradio import hfmodem
  make: |-
    hfmodem.transmitter(
        ${waveform},
        ${rate},
        ${interleaver},
        sample_rate=${sample_rate},
        level_dbfs=${level_dbfs},
        gap_s=${gap_s},
        raw=${raw},
        diversity=${diversity},
    )

documentation: >-
  Sends each PDU as one transmission of ITU-R F.763-5.


  In: PDUs. Out: real audio at that RMS level, with a gap of silence after each transmission and no
  samples while there is nothing to send. With transmit diversity there is an output for each of two
  transmitters (Annex 4).


  Rate 0 and an empty interleaver are the waveform's defaults. 4285: 75 to 2400 bit/s with the
  interleaver long or short; 1200, 2400 or 3600 with none. 4539: 3200 to 9600 bit/s with ultrashort,
  veryshort, short, medium, long or verylong; 12800 with none. annex1: up to 2400 bit/s with none,
  or up to 1200 with a depth from 0 to 64. annex3: 75 to 2400. annex5: 1200, 2400 or 4800.


  Raw: no start or end word.

file_format: 1
