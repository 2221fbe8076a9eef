"""Checks that a file is a PDF which a reader can open."""
