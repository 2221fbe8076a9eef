"""The report for the council, on one round or on all of an election’s."""
