"""A round's people: inviting them, their ways in, voids and conflicts."""
