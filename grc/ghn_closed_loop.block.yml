id: ghn_closed_loop
label: G.hn Closed-Loop Link
category: '[G.hn]'
flags: [python]

parameters:
- id: band
  label: Band plan
  dtype: raw
  default: "'pb25'"
  options: ["'pb25'", "'pb50'", "'pb100'", "'tb50'", "'tb100'"]
  option_labels: [pb25, pb50, pb100, tb50, tb100]
- id: role
  label: Role
  dtype: string
  default: leader
  options: [leader, follower]
  option_labels: [Leader, Follower]
- id: ports
  label: Ports
  dtype: int
  default: '2'
  options: ['1', '2']
  hide: part
- id: latency_s
  label: Most latency (s)
  dtype: real
  default: '0.02'
  hide: part
- id: margin_db
  label: Extra margin (dB)
  dtype: real
  default: '0'
  hide: ${ 'none' if margin_db else 'part' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: monitor
  label: Monitor address
  dtype: string
  hide: ${ 'none' if monitor else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }
- domain: message
  id: pdu
  optional: true
- domain: message
  id: zero_crossing
  optional: true

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }
- domain: message
  id: pdu
  optional: true
- domain: message
  id: ready
  optional: true
- domain: message
  id: frames
  optional: true

asserts:
- ${ getattr(band, 'name', band) in ('pb25', 'pb50', 'pb100', 'tb50', 'tb100') }
- ${ role in ('leader', 'follower') }
- ${ ports in (1, 2) }
- ${ 0 <= latency_s <= 10 }
- ${ -10 <= margin_db <= 60 }
- ${ threads >= 1 }

templates:
  imports: from gnuradio import ghn
  make: |-
    ghn.closed_loop(
        ${band},
        role=${role},
        ports=${ports},
        latency_s=${latency_s},
        margin_db=${margin_db},
        threads=${threads},
        monitor=${monitor},
    )

documentation: >-
  One end of a point-to-point link. It probes the wire, agrees bit loading and precoding with the
  other end (G.9963 8.11), follows the channel as it changes, and sends again what is lost. The two
  ends take turns on one wire; one must be the leader and the other the follower.


  In, streams: each port's samples at the band plan's rate, from a radio source. The tags ghn_gap
  and rx_time tell it of overflows.


  Out, streams: one sample for each one received or lost, zeros while it listens. Give them to a
  radio sink that sends continuously, a fixed lead ahead of the source.


  In, pdu: up to 16383 bytes as a u8vector; the metadata does not cross. Out, ready: a message for
  each PDU taken. Wire it back to the source: a PDU that finds the queue full is dropped and
  reported.


  In, zero_crossing: the number of the input item at which the mains went through zero, if there
  is a detector. Without it a leader finds the mains in the samples.


  Out, pdu: the other end's PDUs, each once and in order.


  Out, frames: every frame heard from the other end, as G.hn Receiver gives them, with SNR, EVM and
  clock error.


  Most latency: no less than the sink's lead at either end. The leader plans its turns so far
  ahead.


  Extra margin: SNR to hold back in the tables that this end asks for.


  Monitor address: where it publishes reports for G.hn Monitor, such as tcp://127.0.0.1:5963.

file_format: 1
