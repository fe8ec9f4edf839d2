id: ghn_usrp_send
label: G.hn To USRP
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
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '15'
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
- ${ 0 <= backoff_db <= 100 }
- ${ 0.001 <= clock_scale <= 1 }
- ${ device_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), device_rate / clock_scale).covers(ghn.band_plan(band)) }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.usrp_send(
        ${band},
        ports=${ports},
        backoff_db=${backoff_db},
        clock_scale=${clock_scale},
        device_rate=${device_rate},
    )
  callbacks:
  - "not_live()  # ${band} ${ports} ${backoff_db} ${clock_scale} ${device_rate}"

documentation: >-
  Goes between a G.hn transmitter and a UHD USRP Sink, whose TSB tag name must be empty.


  In: the samples of each port at the band plan's rate.


  Out: the same at the USRP's rate and level. The tags tx_sob, tx_time and tx_eob move with their
  bursts. UHD starts two channels together only at a set time, so give each burst a tx_time, or
  send continuously.


  Back-off: how far a port's rms, at the band plan's PSD, lies below full scale. Clipped samples
  are counted and reported.


  Device rate: the USRP's sample rate, as set in its own block; 0 is the band plan's rate times
  the clock scale. Tune each channel to the band plan's centre_hz times the clock scale.


  Clock scale: runs the same waveform at this fraction of its rate, for a slow radio or host. Both
  ends need the same.


  Never connect a radio to the mains except through an isolating coupler that is rated for it.

file_format: 1
