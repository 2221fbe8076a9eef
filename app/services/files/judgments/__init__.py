"""Working out what a file of judgments adds to a round: whose ballots, and which of them count."""
