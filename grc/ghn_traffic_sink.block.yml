id: ghn_traffic_sink
label: G.hn Traffic Sink
category: '[G.hn]/Traffic'
flags: [python]

parameters:
- id: summary
  label: Print summary
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: pdu

templates:
  imports: from gnuradio import ghn
  make: ghn.traffic_sink(summary=${summary})
  callbacks:
  - "not_live()  # ${summary}"

documentation: >-
  Compares each MPDU with what a G.hn Traffic Source sent.


  In, pdu: from a receiver.


  Out: when the flowgraph stops, a line on stdout with the frames that were intact, damaged and
  missed, the mean SNR and the clock error.

file_format: 1
