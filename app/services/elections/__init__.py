"""Elections: several rounds with one roll. Most use cases of a round serve them as they are."""
