"""`decode: light`: key frames and short runs are decoded, and the rest only when in doubt."""
