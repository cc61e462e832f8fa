"""What operators decide while the daemon runs: mutes, acknowledgements and lessons."""
