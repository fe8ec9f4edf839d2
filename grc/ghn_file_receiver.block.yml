id: ghn_file_receiver
label: G.hn File Receiver
category: '[G.hn]/Traffic'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save

inputs:
- domain: message
  id: pdu

asserts:
- ${ path != '' and os.path.isdir(os.path.dirname(path) or '.') }

templates:
  imports: |-
    import os
    from gnuradio import ghn
  make: ghn.file_receiver(${path})
  callbacks:
  - "not_live()  # ${path}"

documentation: >-
  Puts together the file that a G.hn File Sender, "ghn encode" or "ghn tx" sent.


  In, pdu: from a receiver.


  Out: the file, as soon as all of it is there and its checksum is right. Otherwise nothing is
  written, and a line on stderr says what is missing.

file_format: 1
