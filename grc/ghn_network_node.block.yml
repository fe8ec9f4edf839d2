id: ghn_network_node
label: G.hn Network Node
category: '[G.hn]'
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
- id: master
  label: Domain master
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: open_domain
  label: Encryption
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [AES-128-CCM, None]
- id: passphrase_file
  label: Passphrase file
  dtype: file_open
  default: ''
  hide: ${ 'all' if open_domain else 'none' }
- id: domain
  label: Domain
  dtype: int
  default: '0'
  hide: part
- id: mac
  label: MAC address
  dtype: string
  default: ''
  hide: part
- id: node_name
  label: Name
  dtype: string
  default: ''
  hide: ${ 'none' if node_name else 'part' }
- id: cycle_s
  label: MAC cycle (s)
  dtype: real
  default: '0.04'
  hide: ${ 'part' if master else 'all' }
- id: monitor
  label: Monitor address
  dtype: string
  default: ''
  hide: part
- {id: clock_scale, label: Clock scale, category: Radio, dtype: real, default: '1.0', hide: part}
- {id: tx_gain_db, label: Transmit gain (dB), category: Radio, dtype: raw, default: None, hide: part}
- {id: rx_gain_db, label: Receive gain (dB), category: Radio, dtype: raw, default: None, hide: part}
- {id: tx_antenna, label: Transmit antennas, category: Radio, dtype: string, default: '', hide: part}
- {id: rx_antenna, label: Receive antennas, category: Radio, dtype: string, default: '', hide: part}
- {id: if_hz, label: IF (Hz), category: Radio, dtype: raw, default: None, hide: part}
- {id: lead_s, label: Fixed lead (s), category: Radio, dtype: raw, default: None, hide: part}
- {id: correct_iq, label: Correct IQ, category: Radio, dtype: bool, default: 'False', hide: part}

inputs:
- {domain: message, id: ethernet, optional: true}
- {domain: message, id: zero_crossing, optional: true}

outputs:
- {domain: message, id: ethernet, optional: true}

asserts:
- ${ str(getattr(band, 'name', band)) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ ports in (1, 2) }
- ${ 0 <= domain <= 15 }
- ${ 0.02 <= cycle_s <= 0.1 }
- ${ 0 < clock_scale <= 1 }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.network_node(
        ${band}, device=${device}, ports=${ports}, master=${master}, domain=${domain},
        passphrase_file=${passphrase_file}, open_domain=${open_domain}, mac=${mac},
        name=${node_name}, cycle_s=${cycle_s}, clock_scale=${clock_scale},
        tx_gain_db=${tx_gain_db}, rx_gain_db=${rx_gain_db}, monitor=${monitor},
        tx_antenna=${tx_antenna}, rx_antenna=${rx_antenna}, if_hz=${if_hz}, lead_s=${lead_s},
        correct_iq=${correct_iq})

documentation: >-
  A whole modem: it joins a domain through a SoapySDR device, which it drives itself, and bridges
  Ethernet to the other nodes. It is the node that `ghn node` runs.


  In, ethernet: PDUs that each hold an Ethernet frame of 14 to 9022 bytes, without the FCS, as a
  TUNTAP PDU block in TAP mode gives them. A VLAN tag sets the priority.


  In, zero_crossing: the radio's time in seconds at which the mains went through zero, if there is
  a detector. Without it a master finds the mains in the samples.


  Out, ethernet: the frames from the other nodes, in order and once each.


  Exactly one node of a domain is its master. All must have the same band plan, domain and
  passphrase. With no passphrase file the variable GHN_PASSPHRASE is read. A band plan given by
  name has deep notches.


  Device: two nodes in one flowgraph need different strings, such as driver=ghnwire,name=a. MAC
  address: the node's own; random if empty. Name: what `ghn status` calls it.

file_format: 1
