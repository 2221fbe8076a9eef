"""The rules of the awards, on real counts."""

import hashlib
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pairfund.core.answers import Favourites
from pairfund.core.arrays import ints
from pairfund.count.awarding import Awarding, drawn_order
from pairfund.count.awards import Decision
from pairfund.count.from_record import build_portfolio
from pairfund.errors import PairfundError
from tests.count.played_rounds import draft, played, withdraw

# In cents, from the worst project to the best.
COSTS = [1000, 2500, 0, 4000, 3001, 6000, 2000, 5000]
CATEGORIES = ["art", "art, parks", None, "parks", "art", "parks", "parks", "art"]
KEYS = [f"p{index:04}" for index in range(8)]
WORST, *_, FIFTH, FOURTH, THIRD, SECOND, BEST = KEYS
GROUPS = [[BEST, THIRD], [KEYS[0], KEYS[1], SECOND]]
LIMITED = {
    "budget": 12_000,
    "category_caps": {"art": 8500, "parks": 7000},
    "exclusive_groups": GROUPS,
    "costs": COSTS,
    "categories": CATEGORIES,
}


@cache
def counted(kind):
    def agreed(**rules):
        return played("bradley_terry", agents=1, noise=0, **rules)

    marks = Favourites(ints([0, 0]), ints([1, 3]))
    record = {
        "places": lambda: agreed(select=3),
        "priced_places": lambda: agreed(select=3, costs=COSTS, exclusive_groups=GROUPS),
        "budget": lambda: agreed(budget=13_000, costs=[500, *[3000] * 4, 6000, 2000, 5000]),
        "greedy": lambda: agreed(**LIMITED),
        "optimal": lambda: agreed(**LIMITED, selection="optimal"),
        "equal_shares": lambda: replace(
            agreed(**LIMITED, selection="equal_shares", favourites=2), favourites=marks
        ),
        "withdrawn": lambda: withdraw(agreed(**LIMITED), 6),
        "unjudged": lambda: draft(**LIMITED),
    }[kind]()
    return record.rules, build_portfolio(record, final=True)


def decision(kind, **terms):
    return Decision(kind=kind, reason="Agreed.", at=datetime(2030, 5, 1, tzinfo=UTC), **terms)


def after(kind, *decisions):
    awarding = Awarding(*counted(kind))
    for each in decisions:
        awarding.apply(each)
    return awarding


def held(awarding):
    return {award.key: (award.amount, award.basis) for award in awarding.items}


def refusal(awarding, kind, **terms):
    before = awarding.items, awarding.changes, len(awarding.applied)
    with pytest.raises(PairfundError) as caught:
        awarding.apply(decision(kind, **terms))
    assert (awarding.items, awarding.changes, len(awarding.applied)) == before
    return caught.value


def is_allowed(rules, portfolio, amounts):
    """Check the limits afresh, with none of the library's code."""
    categories = {row.key: (row.category or "").split(", ") for row in portfolio.ranking}
    cents = {key: Decimal(amount or 0) * 100 for key, amount in amounts.items()}
    return (
        (sum(cents.values()) <= rules.budget if rules.budget else len(cents) <= rules.select)
        and all(len(cents.keys() & set(group)) <= 1 for group in rules.exclusive_groups)
        and all(
            sum(cents[key] for key in cents if name in categories[key]) <= cap
            for name, cap in rules.category_caps.items()
        )
    )


KINDS = ["places", "priced_places", "greedy", "optimal", "equal_shares", "withdrawn", "unjudged"]
any_key = st.sampled_from(KEYS)
any_amount = st.none() | st.integers(0, 6000).map(lambda cents: f"{cents / 100:.2f}")
any_steps = st.one_of(
    st.builds(lambda key: [decision("decline", key=key)], any_key),
    st.builds(lambda key, amount: [decision("award", key=key, amount=amount)], any_key, any_amount),
    st.builds(
        lambda keys, seed: [decision("lottery", keys=keys), decision("draw", seed=str(seed))],
        st.lists(any_key, min_size=2, max_size=4, unique=True),
        st.integers(0, 99),
    ),
)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=30)
@given(steps=st.lists(any_steps, min_size=3, max_size=8))
def test_any_decisions_keep_the_limits_and_take_only_from_those_named(kind, steps):
    rules, portfolio = counted(kind)
    awarding, declined = Awarding(rules, portfolio), set(portfolio.withdrawn)
    assert [award.key for award in awarding.items] == portfolio.selected
    assert awarding.total == portfolio.total_cost
    asked = {row.key: row.cost for row in portfolio.ranking}
    for made in (each for step in steps for each in step):
        before, named = held(awarding), {made.key, *(made.keys or awarding.awaiting_draw)}
        try:
            awarding.apply(made)
        except PairfundError:
            assert held(awarding) == before
            continue
        now = held(awarding)
        amounts = {key: amount for key, (amount, _) in now.items()}
        declined |= {made.key} if made.kind == "decline" else set()
        asked |= amounts
        assert is_allowed(rules, portfolio, amounts)
        assert declined.isdisjoint(now)
        assert all(now[key] == before[key] for key in before.keys() - named)
        if awarding.total is not None:
            assert Decimal(awarding.total) == sum(map(Decimal, amounts.values()))
        freed = made.kind == "decline" and made.key in before
        waiting = asked.keys() if freed else named if made.kind == "draw" else set()
        assert now.keys() - before.keys() <= waiting | {made.key}
        for key in waiting - now.keys() - declined - {None}:
            assert not is_allowed(rules, portfolio, amounts | {key: asked[key]})


def test_a_freed_place_goes_to_the_next_that_has_not_declined():
    awarding = after("places", decision("decline", key=FOURTH), decision("decline", key=BEST))
    assert held(awarding) == {
        SECOND: (None, "count"),
        THIRD: (None, "count"),
        FIFTH: (None, "reserve"),
    }
    assert [(c.key, c.outcome, c.differs) for c in awarding.changes] == [
        (BEST, "declined", True),
        (FOURTH, "declined", False),
        (FIFTH, "reserve", True),
    ]


def test_freed_money_passes_over_what_does_not_fit():
    made = after("budget", decision("decline", key=BEST)).applied[0]
    assert (made.unfunded, made.funded) == ([BEST], [FOURTH, WORST])


def test_a_decline_lets_an_alternative_in():
    assert THIRD not in held(after("priced_places"))
    assert held(after("priced_places", decision("decline", key=BEST)))[THIRD][1] == "reserve"


def test_a_reduction_leaves_its_money_for_the_next_decision():
    awarding = after("budget", decision("award", key=BEST, amount="29.99"))
    assert (list(held(awarding)), awarding.total) == ([BEST, SECOND, THIRD], "109.99")
    assert "20.01" in refusal(awarding, "award", key=FOURTH, amount="20.02").message
    awarding.apply(decision("award", key=FOURTH, amount="20.01"))
    assert (held(awarding)[FOURTH], awarding.total) == (("20.01", "decision"), "130.00")


@pytest.mark.parametrize(
    ("kind", "terms", "code"),
    [
        ("places", {"key": FOURTH}, "no_place_left"),
        ("places", {"key": BEST}, "already_awarded"),
        ("places", {"key": BEST, "amount": "1"}, "invalid_amount"),
        ("budget", {"key": WORST}, "over_budget"),
        ("budget", {"key": BEST, "amount": "50.01"}, "invalid_amount"),
        ("budget", {"key": BEST, "amount": "0"}, "invalid_amount"),
        ("budget", {"key": BEST, "amount": "1.001"}, "invalid_amount"),
        ("budget", {"key": BEST, "amount": "some"}, "invalid_amount"),
        ("budget", {"key": BEST, "seed": "1"}, "invalid_input"),
        ("budget", {}, "invalid_input"),
        ("budget", {"key": "nothing"}, "unknown_project"),
        ("greedy", {"key": THIRD, "amount": "1"}, "excluded_by_alternative"),
        ("greedy", {"key": WORST}, "over_category_cap"),
        ("withdrawn", {"key": SECOND}, "project_withdrawn"),
    ],
)
def test_an_award_is_refused(kind, terms, code):
    assert refusal(after(kind), "award", **terms).code == code


def test_a_lottery_funds_in_the_order_of_a_hash_that_anyone_can_redo():
    entrants, seed = [THIRD, FOURTH, FIFTH], "6 2 ü 5"
    awarding = after("places", decision("lottery", keys=entrants))
    assert list(held(awarding)) == [BEST, SECOND]
    order = awarding.apply(decision("draw", seed=seed)).order
    hashes = {hashlib.sha256(f"{seed}\n{key}".encode()).hexdigest(): key for key in entrants}
    assert order == [hashes[each] for each in sorted(hashes)]
    assert [key for key, (_, basis) in held(awarding).items() if basis == "lottery"] == order[:1]


def test_the_manuals_draw():
    assert drawn_order("3 6 1 4 4 2 5 1 6 2", ["coral", "moss", "tides"]) == [
        "coral",
        "tides",
        "moss",
    ]


def test_every_entrant_is_drawn_first_about_as_often():
    firsts = Counter(drawn_order(str(seed), KEYS[:4])[0] for seed in range(4000))
    assert all(900 < firsts[key] < 1100 for key in KEYS[:4])


def test_a_project_enters_a_lottery_with_the_amount_that_was_decided():
    reduced = decision("award", key=BEST, amount="10")
    lottery = decision("lottery", keys=[BEST, FOURTH]), decision("draw", seed="1")
    assert held(after("budget", reduced, *lottery))[BEST] == ("10.00", "lottery")


def test_there_is_no_way_to_a_second_draw():
    awarding = after("places")
    assert refusal(awarding, "draw", seed="1").code == "no_lottery"
    for keys in [THIRD], [THIRD, THIRD], [THIRD, FOURTH, THIRD]:
        assert refusal(awarding, "lottery", keys=keys).code == "too_few_entrants"
    awarding.apply(decision("lottery", keys=[THIRD, FOURTH]))
    assert refusal(awarding, "decline", key=FOURTH).code == "draw_awaited"
    assert refusal(awarding, "award", key=FOURTH).code == "draw_awaited"
    assert refusal(awarding, "lottery", keys=[BEST, FIFTH]).code == "draw_awaited"
    awarding.apply(decision("draw", seed="1"))
    assert refusal(awarding, "draw", seed="2").code == "no_lottery"
    for again in THIRD, FOURTH:
        assert refusal(awarding, "lottery", keys=[again, FIFTH]).code == "already_drawn"
    awarding.apply(decision("lottery", keys=[SECOND, FIFTH]))


def test_a_project_that_has_declined_stays_out():
    awarding = after("places", decision("decline", key=WORST))
    assert refusal(awarding, "decline", key=WORST).code == "declined"
    assert refusal(awarding, "award", key=WORST).code == "declined"
    assert refusal(awarding, "lottery", keys=[WORST, BEST]).code == "declined"
