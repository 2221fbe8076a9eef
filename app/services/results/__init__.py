"""Reading a round's result."""
