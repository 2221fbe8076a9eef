"""What the services take and give, for the API and the pages alike."""
