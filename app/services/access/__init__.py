"""Who is calling: tokens, roles and rate limits."""
