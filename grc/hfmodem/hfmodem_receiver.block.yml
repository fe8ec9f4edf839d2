id: hfmodem_receiver
label: HF Receiver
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
- id: raw
  label: Raw
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: diversity
  label: Diversity
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: stream
  dtype: float
  multiplicity: ${ 2 if diversity else 1 }

outputs:
- domain: message
  id: pdu
  optional: true
- domain: message
  id: live
  optional: true

asserts:
- ${ hfmodem.Receiver(waveform, rate or None, interleaver or None) }
- ${ 4000 <= sample_rate <= 3040000 }

templates:
  imports: from gnuradio import hfmodem
  make: |-
    hfmodem.receiver(
        ${waveform},
        ${rate},
        ${interleaver},
        sample_rate=${sample_rate},
        raw=${raw},
        diversity=${diversity},
    )

documentation: >-
  Finds and decodes transmissions of ITU-R F.763-5.


  In: real audio of any level; with diversity, that of two receivers. Out: at pdu each message when
  it ends, with time_s, rate, interleaver, offset_hz, snr_db and complete; at live its bytes as
  they are decoded.


  With rate 0 and an empty interleaver, 4539 and annex5 are found from the signal, and the others
  take the transmitter's defaults. 4285: 75 to 2400 bit/s with the interleaver long or short; 1200,
  2400 or 3600 with none. 4539: 3200 to 9600 bit/s with ultrashort, veryshort, short, medium, long
  or verylong; 12800 with none. annex1: up to 2400 bit/s with none, or up to 1200 with a depth from
  0 to 64. annex3: 75 to 2400. annex5: 1200, 2400 or 4800.


  Raw: all decoded bits, and not the message between its start and end words.

file_format: 1
