"""What Annexes 2 and 6 share: 2400 symbols a second on 1800 Hz, and how to follow them."""
