"""Each audio track, from its packets to samples on the video's timeline."""
