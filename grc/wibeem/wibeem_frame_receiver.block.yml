id: wibeem_frame_receiver
label: WiBEEM Receiver
category: '[WiBEEM]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '4e6'
- id: channel
  label: Channel
  dtype: int
  default: '11'
- id: offset_hz
  label: Offset (Hz)
  dtype: real
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: message
  id: pdu

asserts:
- ${ 0 <= channel <= 26 }
- ${ (0.6e6 if channel == 0 else 1.2e6 if channel <= 10 else 2e6) <= sample_rate <= 250e6 }
- ${ abs(offset_hz) <= sample_rate / 2 }

templates:
  imports: from gnuradio import wibeem
  make: >-
    wibeem.frame_receiver(${sample_rate}, ${channel}, offset_hz=${offset_hz})

documentation: >-
  Finds and decodes frames. The channel chooses the band: 0 is BPSK at 20 kbit/s, 1 to 10 BPSK at
  40, and 11 to 26 O-QPSK, whose rate is found from the signal.


  In: complex samples of any level. Offset: where the channel lies in them, if not near their
  centre.


  Out, pdu: each PSDU, whatever its FCS, with the metadata fcs_ok, rate, time_s, duration_s, lqi,
  snr_db, evm_percent, power_dbfs, offset_hz and mirrored.

file_format: 1
