id: ghn_usrp_receive
label: G.hn From USRP
category: '[G.hn]/Radios'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: ports
  label: Ports
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: clock_scale
  label: Clock scale
  dtype: real
  default: '1'
  hide: ${ 'part' if clock_scale == 1 else 'none' }
- id: device_rate
  label: Device rate
  dtype: real
  default: '0'
  hide: ${ 'none' if device_rate else 'part' }
- id: correct_iq
  label: Correct IQ
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if correct_iq else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ 0.001 <= clock_scale <= 1 }
- ${ device_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), device_rate / clock_scale).covers(ghn.band_plan(band)) }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.usrp_receive(
        ${band},
        ports=${ports},
        clock_scale=${clock_scale},
        device_rate=${device_rate},
        correct_iq=${correct_iq},
    )
  callbacks:
  - "not_live()  # ${band} ${ports} ${clock_scale} ${device_rate} ${correct_iq}"

documentation: >-
  Goes between a UHD USRP Source and a G.hn receiver.


  In: the USRP's channels, with its rx_time tags.


  Out: the samples of each port at the band plan's rate. After an overflow, the tag ghn_gap says
  how many were lost; the gap is not filled.


  Device rate: the USRP's sample rate, as set in its own block; 0 is the band plan's rate times
  the clock scale. Tune each channel to the band plan's centre_hz times the clock scale.


  Clock scale: runs the same waveform at this fraction of its rate, for a slow radio or host. Both
  ends need the same.


  Correct IQ: estimates the mixer's IQ imbalance from the signal and removes it. Direct-conversion
  radios need it.


  Never connect a radio to the mains except through an isolating coupler that is rated for it.

file_format: 1
