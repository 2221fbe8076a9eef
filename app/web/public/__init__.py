"""Pages that need no token."""
