"""What HLS and DASH share: segments are listed, fetched, and played in turn."""
