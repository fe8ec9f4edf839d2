id: wibeem_frame_transmitter
label: WiBEEM Transmitter
category: '[WiBEEM]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '4e6'
- id: rate
  label: Rate (kbit/s)
  dtype: real
  default: '250'
  options: ['250', '125', '62.5', '31.25', '40', '20']
- id: amplitude
  label: Amplitude
  dtype: real
  default: '0.7'
- id: gap_s
  label: Gap (s)
  dtype: real
  default: '1e-3'
  hide: part
- id: continuous
  label: Continuous
  dtype: bool
  default: 'False'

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
- ${ rate in (250, 125, 62.5, 31.25, 40, 20) }
- ${ (0.6e6 if rate == 20 else 1.2e6 if rate == 40 else 2e6) <= sample_rate <= 250e6 }
- ${ 0 < amplitude <= 1e6 }
- ${ 0 <= gap_s <= 10 }

templates:
  imports: from gnuradio import wibeem
  make: >-
    wibeem.frame_transmitter(${sample_rate}, ${rate}, amplitude=${amplitude}, gap_s=${gap_s},
    continuous=${continuous})

documentation: >-
  Sends each PDU as one PPDU: O-QPSK at 250 to 31.25 kbit/s, or BPSK at 40 or 20.


  In, pdu: a PSDU of up to 127 bytes, with its FCS if it is to have one. The metadata "rate"
  chooses another rate of the same band for that frame.


  Out: complex samples, whose rms within a frame is the amplitude. Out, ready: a message for each
  PDU used up, for a source to wait on.


  Continuous: sends silence while there is no frame, as a radio needs.

file_format: 1
