id: hfmodem_watterson_channel
label: HF Watterson Channel
category: '[HF Modem]'
flags: [python]

parameters:
- id: paths
  label: Paths
  dtype: raw
  default: "'poor'"
  options: ["'awgn'", "'rician'", "'flat'", "'good'", "'moderate'", "'poor'"]
  option_labels: [AWGN, Rician, Flat, Good, Moderate, Poor]
- id: snr_db
  label: SNR in 3 kHz (dB)
  dtype: real
  default: '20'
- id: offset_hz
  label: Offset (Hz)
  dtype: real
  default: '0'
- id: drift_hz_s
  label: Drift (Hz/s)
  dtype: real
  default: '0'
  hide: part
- id: clock_ppm
  label: Clock error (ppm)
  dtype: real
  default: '0'
  hide: part
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '48000'
- id: level_dbfs
  label: Input level (dBFS)
  dtype: real
  default: '-18'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: float

asserts:
- ${ -60 <= snr_db <= 200 }
- ${ abs(offset_hz) <= 1000 }
- ${ abs(drift_hz_s) <= 100 }
- ${ abs(clock_ppm) <= 20000 }
- ${ 7200 <= sample_rate <= 3072000 }
- ${ -200 <= level_dbfs <= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import hfmodem
  make: |-
    hfmodem.watterson_channel(
        ${paths},
        ${snr_db},
        offset_hz=${offset_hz},
        drift_hz_s=${drift_hz_s},
        clock_ppm=${clock_ppm},
        sample_rate=${sample_rate},
        level_dbfs=${level_dbfs},
        seed=${seed},
    )
  callbacks:
  - set_snr_db(${snr_db})

documentation: >-
  Watterson's model of the HF channel: paths that fade independently, mistuning and white noise.


  In and out: real audio, with a mean power gain of 1.


  Paths: a name, or a list of (delay in ms, Doppler spread in Hz, gain in dB, Doppler shift in Hz),
  such as [(0, 1), (2, 1, -3)].


  The SNR counts from the input level, which must be the transmitter's, and may change while the
  flowgraph runs. A drift turns at +-75 Hz. Two channels fade independently only if their seeds
  differ.

file_format: 1
