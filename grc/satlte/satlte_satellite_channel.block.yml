id: satlte_satellite_channel
label: Satellite Channel
category: '[Satellite LTE]'
flags: [python]

parameters:
- id: cell
  label: Cell
  dtype: raw
  default: satlte.Cell()
- id: uplink
  label: Direction
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Downlink, Uplink]
- id: terminal
  label: Terminal
  dtype: string
  default: portable
  options: [handheld-3, handheld-2, handheld-1, portable, vehicular, transportable]
- id: environment
  label: Environment
  dtype: string
  default: clear
  options: [clear, open, suburban, trees, forest, urban, EPA5, EVA70, ETU300]
- id: speed_kmh
  label: Speed (km/h)
  dtype: real
  default: '0'
- id: delay_s
  label: Delay (s)
  dtype: real
  default: '0.24'
- id: loss_db
  label: Extra loss (dB)
  dtype: real
  default: '0'
  hide: part
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
  hide: part
- id: backoff_db
  label: Amplifier backoff (dB)
  dtype: raw
  default: None
  hide: part
- id: neighbour_load
  label: Neighbours' load
  dtype: real
  default: '0'
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ 1 if uplink else cell.ports }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ bool(satlte.Conditions(terminal, environment, speed_kmh, delay_s=delay_s)) }
- ${ abs(loss_db) <= 100 }
- ${ 0 <= neighbour_load <= 1 }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import satlte
  make: >-
    satlte.satellite_channel(${cell}, ${uplink}, terminal=${terminal}, environment=${environment},
    speed_kmh=${speed_kmh}, delay_s=${delay_s}, loss_db=${loss_db}, snr_db=${snr_db},
    backoff_db=${backoff_db}, neighbour_load=${neighbour_load}, antennas=${antennas}, seed=${seed})

documentation: >-
  One direction of the hop between the gateway and a terminal: delay, Doppler shift, shadowing or
  3GPP's fading, a saturating amplifier, neighbouring beams and noise.


  In: complex samples at the cell's rate, from a transmitter with an amplitude of 1. Out: the same
  for each antenna. When the input ends, what is still on its way follows.


  SNR: of an element at full power; None takes it from the terminal's link budget. Backoff: None is
  a linear amplifier. Neighbours' load: 0 to 1. Two directions with the same seed meet the same
  shadows.

file_format: 1
