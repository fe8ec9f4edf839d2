id: hfmodem_diversity_combiner
label: HF Diversity Combiner
category: '[HF Modem]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '48000'

inputs:
- domain: stream
  dtype: float
  multiplicity: 2

outputs:
- domain: stream
  dtype: float

asserts:
- ${ 7200 <= sample_rate <= 3072000 }

templates:
  imports: from gnuradio import hfmodem
  make: |-
    hfmodem.diversity_combiner(
        sample_rate=${sample_rate},
    )

documentation: >-
  The combiner of ITU-R F.763-5 Annex 4. It delays one receiver's audio and adds the two, each
  weighted by its strength, so that a modem's equaliser sees two paths that seldom fade together.


  In: the real audio of two receivers that share a frequency reference. Out: real audio for an
  unchanged Annex 2 modem.

file_format: 1
