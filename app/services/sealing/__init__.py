"""What closing does to a sealed round, and the receipts that outlast it."""
