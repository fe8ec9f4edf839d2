id: ghn_monitor_widget
label: G.hn Monitor
category: '[G.hn]'
flags: [python, need_qt_gui]

parameters:
- id: address
  label: Address
  dtype: string
  default: tcp://127.0.0.1:5963
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

asserts:
- ${ address.startswith(('tcp://', 'ipc://', 'inproc://')) }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.Monitor(${address})
    ${gui_hint() % ('self.' + id)}

documentation: >-
  Shows a receiver's spectrum, channel, SNR, bits, EVM, constellations, rate, errors and last
  header.


  In: no port. It attaches to the receiver whose Monitor address is this Address, in this
  flowgraph or any other process. Out: the plots.


  Drag or scroll a plot to zoom; double-click it to follow the data again.

file_format: 1
