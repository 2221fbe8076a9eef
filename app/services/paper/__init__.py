"""Numbered paper ballots: printing them, and keying them in."""
