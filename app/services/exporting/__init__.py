"""Results, judgments, the log and feedback as files to download."""
