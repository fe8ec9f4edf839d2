"""ITU-R F.763-5: data modems for HF radio."""
