"""The product's one HTTP client."""
