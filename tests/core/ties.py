def tied_at(ranking, select):
    """Return the projects among which a lot decides the top `select`; none if no lot does."""
    tier = ranking.tier
    if select >= len(tier) or tier[select - 1] != tier[select]:
        return []
    return ranking.order[tier == tier[select]].tolist()
