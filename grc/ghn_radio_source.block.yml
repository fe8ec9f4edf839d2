id: ghn_radio_source
label: G.hn Radio Source
category: '[G.hn]/Radios'
flags: [python, throttle]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: device
  label: Device
  dtype: string
  default: driver=ghnwire
- id: ports
  label: Ports
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: gain_db
  label: Gain (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if gain_db is None else 'none' }
- id: antenna
  label: Antenna
  dtype: string
  hide: ${ 'none' if antenna else 'part' }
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
- id: if_hz
  label: IF (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if if_hz else 'part' }
- id: subdev
  label: Subdevice
  dtype: string
  hide: ${ 'none' if subdev else 'part' }
- id: clock_source
  label: Clock source
  dtype: string
  hide: ${ 'none' if clock_source else 'part' }
- id: time_source
  label: Time source
  dtype: string
  hide: ${ 'none' if time_source else 'part' }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ 'driver=' in device.replace(' ', '') }
- ${ ports in (1, 2) }
- ${ gain_db is None or (len(gain_db) in (1, ports) if isinstance(gain_db, (list, tuple)) else -200 <= gain_db <= 200) }
- ${ if_hz >= 0 }
- ${ 0.001 <= clock_scale <= 1 }
- ${ device_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), device_rate / clock_scale).covers(ghn.band_plan(band)) }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.radio_source(
        ${band},
        device=${device},
        ports=${ports},
        gain_db=${gain_db},
        antenna=${antenna},
        clock_scale=${clock_scale},
        device_rate=${device_rate},
        correct_iq=${correct_iq},
        if_hz=${if_hz},
        subdev=${subdev},
        clock_source=${clock_source},
        time_source=${time_source},
    )
  callbacks:
  - set_gain_db(${gain_db})
  - "not_live()  # ${band} ${device} ${ports} ${antenna} ${clock_scale} ${device_rate}
    ${correct_iq} ${if_hz} ${subdev} ${clock_source} ${time_source}"

documentation: >-
  Receives one or two coherent channels through SoapySDR: one stream, a timed start, tuned to the
  band plan's centre.


  Out: the samples of each port at the band plan's rate, with the gain taken out. The tag rx_time
  marks the first. After an overflow, ghn_gap says how many were lost and rx_time comes again; the
  gap is not filled. If a sink with a lead shares the device, ghn_lead gives that lead in samples,
  on the first and at each change.


  Device: a SoapySDR device string, which must name its driver. "driver=ghnwire" is a simulated
  wire that needs no hardware; docs/ghnwire.md lists its keys. A source and a sink with the same
  string share one device.


  Gain: one for all ports, or one for each, as in (3, 5). None leaves the device's own. It may
  change while the flowgraph runs.


  Antenna: one for all ports, or one for each, as in A,B. Empty takes those that suit the device.


  IF: puts the band plan's centre at this frequency, for a radio that cannot tune so low. Both ends
  need the same. 0 leaves it where it is on the line.


  Subdevice, Clock source, Time source: such as A:0 B:0, and external. Empty leaves the device's own.


  Clock scale: runs the same waveform at this fraction of its rate, for a slow radio or host. Both
  ends need the same.


  Device rate: 0 takes the band plan's own, or the next that the device has, and resamples.


  Correct IQ: estimates the mixer's IQ imbalance from the signal and removes it. Direct-conversion
  radios need it.


  Never connect a radio to the mains except through an isolating coupler that is rated for it.

file_format: 1
