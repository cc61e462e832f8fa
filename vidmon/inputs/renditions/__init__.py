"""Audio and subtitles with segments of their own, in HLS and DASH."""
