id: hfmodem_arq_station
label: HF ARQ Station
category: '[HF Modem]'
flags: [python]

parameters:
- id: rates
  label: Rates (bit/s)
  dtype: int_vector
  default: '[600, 1200, 2400]'
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '48000'
- id: level_dbfs
  label: Level (dBFS)
  dtype: real
  default: '-18'
  hide: part
- id: resume_after_s
  label: Resume after (s)
  dtype: real
  default: '10'
  hide: part

inputs:
- domain: stream
  dtype: float
- domain: message
  id: send
  optional: true
- domain: message
  id: control
  optional: true

outputs:
- domain: stream
  dtype: float
- domain: message
  id: pdu
  optional: true
- domain: message
  id: event
  optional: true

asserts:
- ${ 1 <= len(set(rates)) <= 3 and set(rates) <= {600, 1200, 1800, 2400} }
- ${ 7200 <= sample_rate <= 3072000 }
- ${ -200 <= level_dbfs <= 0 }
- ${ resume_after_s >= 0 }

templates:
  imports: from gnuradio import hfmodem
  make: |-
    hfmodem.arq_station(
        ${rates},
        sample_rate=${sample_rate},
        level_dbfs=${level_dbfs},
        resume_after_s=${resume_after_s},
    )

documentation: >-
  A half-duplex station in the ARQ mode of ITU-R F.763-5 Annex 2. Put it between an Audio Source and
  an Audio Sink. It calls when it has something to send, and hangs up when neither station has.


  In: the radio's audio; PDUs at send; the symbols hold, release, suspend and resume at control.
  Out: audio for the radio, silent between bursts; the other station's PDUs at pdu, whole and in
  order; reports with kind and value at event.


  Rates: one to three of 600, 1200, 1800 and 2400; one alone is a fixed rate.


  Resume after: how long a link that has asked for another frequency rests. 0 waits for resume.

file_format: 1
