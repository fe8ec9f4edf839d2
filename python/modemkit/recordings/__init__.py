"""Files of samples: raw, SigMF, WAV, NumPy, MATLAB and oscilloscopes' CSV."""
