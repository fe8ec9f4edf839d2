"""GNU Radio wrappers: ports, tags and messages. No signal processing."""

BLOCKS = {
    "frame_transmitter": "frame_transmitter",
    "frame_receiver": "frame_receiver",
    "wire_channel": "wire_channel",
    "closed_loop": "closed_loop",
    "traffic_source": "traffic",
    "traffic_sink": "traffic",
    "file_sender": "files",
    "file_receiver": "files",
    "Stage": "stage",
    "scrambler": "transmit_stages",
    "fec_encoder": "transmit_stages",
    "stream_parser": "transmit_stages",
    "constellation_mapper": "transmit_stages",
    "tpm_mapper": "transmit_stages",
    "training_inserter": "transmit_stages",
    "ofdm_modulator": "transmit_stages",
    "synchroniser": "receive_stages",
    "equaliser": "receive_stages",
    "stream_deparser": "receive_stages",
    "fec_decoder": "receive_stages",
    "descrambler": "receive_stages",
}
"""The module of each block. gnuradio.ghn imports one when it is first asked for."""
