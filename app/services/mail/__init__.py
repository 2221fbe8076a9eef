"""E-mail: who is written to, the sender that empties the outbox, and what became of it."""
