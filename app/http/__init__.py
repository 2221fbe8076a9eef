"""What the API and the pages share: errors, limits, logs and metrics."""
