"""Synthetic agents, studies and plots that drive `app.core`."""
