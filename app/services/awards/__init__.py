"""Decisions after the count, the awards that follow, and feedback for applicants."""
