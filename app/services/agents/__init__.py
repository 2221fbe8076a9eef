"""A round's agents: inviting and listing them, their ways in, voids and conflicts."""
