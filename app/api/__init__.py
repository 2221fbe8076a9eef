"""The JSON API: its routes, and what they share."""
