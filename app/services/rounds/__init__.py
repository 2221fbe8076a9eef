"""A round's life: its settings and projects, opening, progress and closing."""
