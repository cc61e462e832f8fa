"""What is known of a stream's captions and of its breaks."""
