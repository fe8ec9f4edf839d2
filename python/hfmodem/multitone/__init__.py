"""What Annexes 1 and 3 share: orthogonal tones, a guard time, and data in phase differences."""
