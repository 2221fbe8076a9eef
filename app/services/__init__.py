"""Use cases. Each opens and commits its own transaction."""
