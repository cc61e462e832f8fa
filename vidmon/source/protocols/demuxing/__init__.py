"""From bytes to packets, through FFmpeg, for every protocol."""
