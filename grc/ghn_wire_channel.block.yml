id: ghn_wire_channel
label: G.hn Wire Channel
category: '[G.hn]'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: wiring
  label: Wiring
  dtype: string
  default: middle
  options: [near, middle, far, phone, ideal, multipath, 'pairs:100', 'home:1']
- id: noise_dbm_hz
  label: Noise (dBm/Hz)
  dtype: raw
  default: '-120'
  options: ['-120', None, "'quiet'", "'noisy'"]
  option_labels: ['-120', No noise, A quiet house, A noisy house]
- id: ppm
  label: Clock error (ppm)
  dtype: real
  default: '0'
- id: ports
  label: Transmit ports
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: receive_ports
  label: Receive ports
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: real
  label: Samples
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Complex baseband, Real line signal]
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: mains_hz
  label: Mains (Hz)
  dtype: raw
  default: None
  options: [None, '50', '60']
  option_labels: [As the models say, '50', '60']
  hide: ${ 'none' if mains_hz else 'part' }

inputs:
- domain: stream
  dtype: ${ 'float' if real else 'complex' }
  multiplicity: ${ ports }

outputs:
- domain: stream
  dtype: ${ 'float' if real else 'complex' }
  multiplicity: ${ receive_ports }

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ghn_grc.is_wiring(wiring) }
- ${ ghn_grc.is_noise(band, noise_dbm_hz) }
- ${ abs(ppm) <= 10000 }
- ${ ports in (1, 2) and receive_ports in (1, 2) }
- ${ sample_rate == 0 or ghn.Sampling.of(ghn.band_plan(band), sample_rate, real=real).covers(ghn.band_plan(band)) }
- ${ seed >= 0 }
- ${ mains_hz is None or 1 <= mains_hz <= 1000 }

templates:
  imports: |-
    from gnuradio import ghn
    from gnuradio.ghn.blocks import grc as ghn_grc
  make: |-
    ghn.wire_channel(
        ${band},
        wiring=${wiring() if wiring().startswith('ghn.') else wiring},
        noise_dbm_hz=${noise_dbm_hz},
        ppm=${ppm},
        ports=${ports},
        receive_ports=${receive_ports},
        sample_rate=${sample_rate},
        real=${real},
        seed=${seed},
        mains_hz=${mains_hz},
    )
  callbacks:
  - set_wiring(${wiring() if wiring().startswith('ghn.') else wiring})
  - set_noise_dbm_hz(${noise_dbm_hz})
  - set_ppm(${ppm})
  - "not_live()  # ${band} ${ports} ${receive_ports} ${sample_rate} ${real} ${seed} ${mains_hz}"

documentation: >-
  Simulated wiring between a transmitter and a receiver, with noise and a clock error.


  In: the samples of each transmit port. Out: those of each receive port, about an eighth of a
  symbol later. Tags move with their samples.


  Wiring: a reference channel, "multipath", "pairs:METRES" for phone pairs, "home:SEED" for a
  random house, the path of a Touchstone file (ports 1 and 2 transmit, 3 and 4 receive), or an
  expression such as ghn.Wiring.ideal(loss_db=30).


  Noise: a level of white noise on each receive port, None, 'quiet' or 'noisy' for a house with
  carriers and impulses, the quoted path of a table of levels, or a ghn.Noise(...).


  Clock error: how much faster the receiver's clock runs. It, the noise and the wiring may change
  while the flowgraph runs.


  Mains: the nominal frequency of the one mains that the noise and switching wiring follow. It
  wanders as a grid does.


  Sample rate: 0 is the band plan's own (2.5 times that for the real line signal); any rate that
  covers the band will do.

file_format: 1
