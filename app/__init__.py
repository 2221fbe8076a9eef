"""Pairfund. Its public interface is HTTP, the command line and `app.main:app`."""
