"""Invented voters, who take part as real ones do."""

import random
from collections.abc import Sequence

import numpy as np

from app.demo.town import Proposal
from app.services.access.roles import Bearer
from app.services.runtime import Runtime
from app.services.voting import answers, favourites, queues
from app.services.voting.ballot import get_ballot
from app.services.voting.schemas import BallotAnswer, Favourites
from pairfund.core.scales import snap


def vote(runtime: Runtime, bearer: Bearer, proposals: Sequence[Proposal], seed: int) -> None:
    """Answer a resident's questions.

    Each has tastes of their own, and a soft spot for one kind of project.
    """
    chance = random.Random(seed)
    dear = chance.choice(proposals).category
    taste = {p.key: chance.gauss(p.appeal + (p.category == dear), 1.2) for p in proposals}
    ballot = get_ballot(runtime, bearer)
    if ballot.favourites:
        best = sorted(taste, key=taste.__getitem__, reverse=True)[: ballot.favourites]
        favourites.put_favourites(runtime, bearer, Favourites(keys=best))
    while pairs := queues.get_queue(runtime, bearer).comparisons:
        leads = np.array([taste[pair.left.key] - taste[pair.right.key] for pair in pairs])
        levels = snap(1 / (1 + np.exp(-leads)), ballot.scale)
        given = [
            BallotAnswer(comparison=pair.id, probability=level)
            for pair, level in zip(pairs, levels.tolist(), strict=True)
        ]
        answers.answer_all(runtime, bearer, given)
