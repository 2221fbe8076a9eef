"""Erasing what names voters, once the voting has closed."""
