"""The organizer's pages. They are in English only."""
