"""A Wireshark dissector for captures of PHY frames."""
