id: wibeem_transceiver
label: WiBEEM Transceiver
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
- id: full_scale_dbm
  label: Full scale (dBm)
  dtype: real
  default: '0'

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: request

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: primitive
- domain: message
  id: tune
  optional: true

asserts:
- ${ 0 <= channel <= 26 }
- ${ (0.6e6 if channel == 0 else 1.2e6 if channel <= 10 else 2e6) <= sample_rate <= 250e6 }
- ${ abs(full_scale_dbm) <= 150 }

templates:
  imports: from gnuradio import wibeem
  make: >-
    wibeem.transceiver(${sample_rate}, ${channel}, full_scale_dbm=${full_scale_dbm})

documentation: >-
  The PHY with its PD and PLME services, for a MAC to drive. It starts in TRX_OFF.


  In: what the antenna hears. Out: as many samples for it to send. Full scale: the power at the
  antenna of samples of size 1.


  In, request: a PDU whose metadata has "name", such as PLME-SET-TRX-STATE.request, and that
  request's "state", "rate", "attribute" or "value". A PDU without a name is a PD-DATA.request.


  Out, primitive: each confirm and indication as such a PDU. Out, tune: the frequency of a new
  channel, for the cmd input of a SoapySDR block.

file_format: 1
