id: ghn_radio_sink
label: G.hn Radio Sink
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
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '15'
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
- id: lead_s
  label: Lead (s)
  dtype: real
  default: '0'
  hide: ${ 'none' if lead_s else 'part' }
- id: fixed_lead
  label: Fixed lead
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if lead_s else 'all' }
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

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ 'driver=' in device.replace(' ', '') }
- ${ ports in (1, 2) }
- ${ 0 <= backoff_db <= 100 }
- ${ gain_db is None or (len(gain_db) in (1, ports) if isinstance(gain_db, (list, tuple)) else -200 <= gain_db <= 200) }
- ${ if_hz >= 0 }
- ${ 0.001 <= clock_scale <= 1 }
- ${ device_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), device_rate / clock_scale).covers(ghn.band_plan(band)) }
- ${ 0 <= lead_s <= 0.04 }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.radio_sink(
        ${band},
        device=${device},
        ports=${ports},
        backoff_db=${backoff_db},
        gain_db=${gain_db},
        antenna=${antenna},
        clock_scale=${clock_scale},
        device_rate=${device_rate},
        lead_s=${lead_s},
        fixed_lead=${fixed_lead},
        if_hz=${if_hz},
        subdev=${subdev},
        clock_source=${clock_source},
        time_source=${time_source},
    )
  callbacks:
  - set_gain_db(${gain_db})
  - "not_live()  # ${band} ${device} ${ports} ${backoff_db} ${antenna} ${clock_scale}
    ${device_rate} ${lead_s} ${fixed_lead} ${if_hz} ${subdev} ${clock_source} ${time_source}"

documentation: >-
  Transmits one or two coherent channels through SoapySDR, tuned to the band plan's centre.


  In: the samples of each port at the band plan's rate. Without tags they are one continuous
  stream, which must not run dry. The tags tx_sob and tx_eob mark the first and last sample of a
  burst, and tx_time on the first gives its time. Late bursts and underflows are counted and
  reported.


  Device: a SoapySDR device string, which must name its driver. "driver=ghnwire" is a simulated
  wire that needs no hardware; docs/ghnwire.md lists its keys. A source and a sink with the same
  string share one device.


  Back-off: how far a port's rms, at the band plan's PSD, lies below full scale. Clipped samples
  are counted and reported.


  Gain: one for all ports, or one for each, as in (3, 5). None leaves the device's own. It may
  change while the flowgraph runs.


  Antenna: one for all ports, or one for each, as in A,B. Empty takes those that suit the device.


  IF: puts the band plan's centre at this frequency, for a radio that cannot tune so low. Both ends
  need the same. 0 leaves it where it is on the line.


  Subdevice, Clock source, Time source: such as A:0 B:0, and external. Empty leaves the device's own.


  Clock scale: runs the same waveform at this fraction of its rate, for a slow radio or host. Both
  ends need the same.


  Device rate: 0 takes the band plan's own, or the next that the device has, and resamples.


  Lead: for a closed loop, which gives a sample for each that the source on the same device gets or
  loses. Each goes out so long after that came in. Late samples are dropped, and if that recurs the
  lead grows, up to 0.03 s, unless it is fixed.


  Never connect a radio to the mains except through an isolating coupler that is rated for it.

file_format: 1
