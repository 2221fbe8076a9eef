"""Signing in with an OpenID Connect provider, and whom that admits."""
