"""Rules and their states, the alert log, and the webhook."""
