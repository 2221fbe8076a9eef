"""Importing files, and voiding the batches of judgments that they made."""
