id: variable_ghn_band_plan
label: G.hn Band Plan
category: '[G.hn]'
flags: [show_id, python]

parameters:
- id: name
  label: Band plan
  dtype: string
  default: pb25
  options: [pb25, pb50, pb100, tb50, tb100]
- id: notches
  label: Extra notches (Hz)
  dtype: raw
  default: ()
  hide: ${ 'none' if notches else 'part' }
- id: shaping
  label: Shaping (Hz, dBm/Hz)
  dtype: raw
  default: ()
  hide: ${ 'none' if shaping else 'part' }
- id: deep_notches
  label: Deep notches
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if deep_notches else 'part' }
- id: profile
  label: Profile
  dtype: file_open
  default: ''
  hide: ${ 'none' if profile else 'part' }

value: ${ ghn.band_plan(name, extra_notches_hz=notches, shaping=shaping, deep_notches=deep_notches, profile=profile) }

asserts:
- ${ name in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ all(low <= high for low, high in notches) }

templates:
  imports: |-
    from gnuradio import ghn
    from gnuradio.ghn.blocks import grc as ghn_grc
  var_make: |-
    self.${id} = ${id} = ghn.band_plan(
        ${name}, extra_notches_hz=${notches}, shaping=${shaping}, deep_notches=${deep_notches},
        profile=${profile})
  callbacks:
  - "ghn_grc.not_live('${id}')  # self. ${name} ${notches} ${shaping} ${deep_notches} ${profile}"

documentation: >-
  A band plan with a domain's mask. Type this variable's ID into the Band plan field of the other
  blocks. With the ID "band", band.sample_rate and band.centre_hz serve in any field.


  Extra notches: bands to leave out besides the amateur bands, such as [(5.9e6, 6.2e6)]. Both ends
  need the same.


  Shaping: points of a PSD mask, joined by straight lines, such as [(2e6, -60), (25e6, -70)].


  Deep notches: takes each notch 30 dB down, for about 5 % of the rate. Choose it for whatever
  goes on a real wire.


  Profile: a file with another maker's values, as `ghn learn` writes it.

file_format: 1
