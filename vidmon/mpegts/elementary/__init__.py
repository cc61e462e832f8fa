"""The elementary streams beside the video: audio, subtitles and cues."""
