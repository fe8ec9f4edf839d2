"""The LTE uplink, transmitter and receiver. TS 36.211 5; TS 36.212 5.2."""
