id: satlte_soapy_sink
label: Satellite LTE SoapySDR Sink
category: '[Satellite LTE]'
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: ''
- id: sample_rate_hz
  label: Sample rate
  dtype: real
  default: 1.92e6
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: part

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: cmd
  optional: true

asserts:
- ${ 1.08e6 <= sample_rate_hz <= 250e6 }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.soapy_sink(${device}, ${sample_rate_hz}, ${frequency_hz}, gain_db=${gain_db},
    antenna=${antenna})

documentation: >-
  GNU Radio's SoapySDR sink, with one channel. It refuses a radio that does not take the sample rate
  or the frequency.


  The satellite bands and LTE's are licensed. Transmit only into a cable, or with a licence. In:
  samples of a size up to 1.


  Device: a SoapySDR device string that names its driver, such as driver=hackrf. Antenna: the
  device's own if empty.

file_format: 1
