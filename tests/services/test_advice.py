import itertools

import pytest

from app.services.rounds.advice import recommend
from pairfund import limits
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import Setup


@pytest.mark.parametrize(
    ("projects", "turnout", "expected"),
    [
        (30, 3, ("personal_adaptive", 58, None)),
        (150, 15, ("personal_adaptive", 58, 30)),
        (150, 9, ("personal_adaptive", 98, 50)),
        (60, 3, ("personal_adaptive", 118, None)),
        (14, 5_000, ("cyclic", 14, None)),
        (20, 80, ("cyclic", 20, None)),
        (200, 100, ("cyclic", 20, None)),
        (64, 6_500, ("focused", 10, None)),
        (64, 2_500, ("focused", 15, None)),
        (199, 4_500, ("focused", 20, None)),
    ],
)
def test_the_advice_for_typical_rounds(projects, turnout, expected):
    advice = recommend(projects, turnout)
    assert (advice.method, advice.questions_per_agent, advice.projects_per_agent) == expected


def test_the_advised_questions_are_what_the_method_would_ask():
    for projects, turnout in itertools.product((2, 3, 11, 51, limits.PROJECTS), (1, 30, 31, 10**6)):
        advice = recommend(projects, turnout)
        asked = advice.questions_per_agent
        setup = Setup(advice.projects_per_agent or projects, 0, questions=asked)
        assert 1 <= METHODS[advice.method].questions(setup) == asked <= limits.QUESTIONS_PER_AGENT


def test_a_sealed_round_is_advised_only_what_keeps_the_seal():
    for projects, turnout in itertools.product(
        (2, 11, 64, 150, limits.PROJECTS), (1, 9, 31, 10**5)
    ):
        advice = recommend(projects, turnout, sealed=True)
        assert (METHODS[advice.method].timing_leak, advice.projects_per_agent) == (None, None)
        setup = Setup(projects, 0, questions=advice.questions_per_agent)
        assert METHODS[advice.method].questions(setup) == advice.questions_per_agent
