"""Audio samples in, loudness, peaks and the evidence of faults out."""
