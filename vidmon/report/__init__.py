"""Text, JSON, CSV and HTML from a finished analysis."""
