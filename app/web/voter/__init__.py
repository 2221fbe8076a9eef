"""An agent's pages."""
