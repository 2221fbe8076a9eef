"""Projects' PDF attachments."""
