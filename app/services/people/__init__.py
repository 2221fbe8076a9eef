"""Who is on the roll: matching a list to it, and adding, updating and correcting people."""
