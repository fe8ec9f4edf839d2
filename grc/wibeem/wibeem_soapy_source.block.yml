id: wibeem_soapy_source
label: WiBEEM SoapySDR Source
category: '[WiBEEM]'
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: ''
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '4e6'
- id: channel
  label: Channel
  dtype: int
  default: '11'
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '30'
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: part
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: part

inputs:
- domain: message
  id: cmd
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ 0 <= channel <= 26 }
- ${ (0.6e6 if channel == 0 else 1.2e6 if channel <= 10 else 2e6) <= sample_rate <= 250e6 }

templates:
  imports: from gnuradio import wibeem
  make: >-
    wibeem.soapy_source(${device}, ${sample_rate}, ${channel}, gain_db=${gain_db},
    antenna=${antenna}, frequency_hz=${frequency_hz})

documentation: >-
  GNU Radio's SoapySDR source, tuned to a WiBEEM channel.


  Out: what the radio hears. In, cmd: a transceiver's tune output.


  Device: a SoapySDR device string that names its driver, such as driver=hackrf. Antenna: the
  device's own if empty. Frequency: if not 0, in place of the channel's.

file_format: 1
