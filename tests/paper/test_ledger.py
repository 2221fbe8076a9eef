"""Whatever voters and staff do, in whatever order, the count is that of a plain ledger."""

import os
import random
import sys
from collections import Counter
from functools import partial
from itertools import combinations
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.errors import Flaky
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.api.test_paper import KEYS, printed, town
from tests.client import Agent, Caller, ok, refused
from tests.paper.ledger import Ballot, Ledger
from tests.recounts import assert_recounts
from tests.sign_in.conftest import each_site, shared_provider, sites  # noqa: F401
from tests.sign_in.residents import ROLL, sign_in

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("PAIRFUND_LEDGER_ROUNDS", "5"))
QUESTIONS = 3
PAIRS = [frozenset(pair) for pair in combinations(KEYS, 2)]
WHY = {"reason": "For the test."}

# Which of several, counted round and round.
which = st.integers(0, 5)
# Seeds the marks on a ballot, which matter less than the order of the steps.
chances = st.integers(0, 999).map(random.Random)
repeats = st.sampled_from(["last", "first"])


def pick(items, index):
    return items[index % len(items)]


class Vote(RuleBasedStateMachine):
    def __init__(self, site, provider, sealed, seen, failures):
        super().__init__()
        self.failures = failures
        self.site, self.provider, self.sealed, self.seen = site, provider, sealed, seen
        self.ledger, self.invited, self.batches, self.round = Ledger(), {}, [], None

    @initialize()
    def open_round(self):
        round = town(self.site, agents=0, questions_per_agent=QUESTIONS, sealed=self.sealed)
        self.roll = [self.ledger.add(name) for name in ("Ann", "Bo", "Cy")]
        people = [
            {"name": p.name, "external_id": f"id-{p.name}", "email": f"{p.name}@example.org"}
            for p in self.roll
        ]
        self.invited = dict(zip(self.roll, round.invite(people=people, codes=True), strict=True))
        round.entrance = ok(round.put("/sign-in", ROLL))["link"]
        self.open_link = Caller(self.site, ok(round.post("/open-link"), 201)["token"])
        self.sheets = [
            SimpleNamespace(**each, ballot=None, voter=None) for each in printed(round, 3)
        ]
        self.round = round

    @rule(who=which, way=st.sampled_from(["link", "code", "session", "sign-in"]), chance=chances)
    def vote_online(self, who, way, chance):
        person = pick(list(self.invited), who)
        if person.voided:
            refused(self.invited[person].get("/queue"), 403)
        else:
            self.vote(person, self.way_in(person, way if person in self.roll else "link"), chance)

    @precondition(lambda self: len(self.invited) < 5)
    @rule(chance=chances)
    def join_by_the_open_link(self, chance):
        person = self.ledger.add()
        self.invited[person] = Agent(self.site, ok(self.open_link.post("/join"), 201))
        self.seen["open link"] += 1
        self.vote(person, self.invited[person], chance)

    def way_in(self, person, way):
        invited = self.invited[person]
        if way == "session" and self.sealed:
            refused(self.round.post("/sessions", {"external_id": f"id-{person.name}"}), 409)
            return invited
        self.seen[way] += 1
        if way == "sign-in":
            account = self.provider.account(f"{person.name}@example.org", subject=person.name)
            return sign_in(self.round, account).agent
        if way == "code":
            given = ok(Caller(self.site, None).post("/codes/redeem", {"code": invited.code}))
        elif way == "session":
            given = ok(self.round.post("/sessions", {"external_id": f"id-{person.name}"}), 201)
        else:
            return invited
        return Agent(self.site, dict.fromkeys(("id", "link", "code")) | given)

    def vote(self, person, agent, chance):
        due = agent.queue()["comparisons"]
        if person.papers or person.locked:
            assert due == []
        for comparison in due[: chance.randint(1, QUESTIONS)]:
            pair = comparison["left"]["key"], comparison["right"]["key"]
            winner = chance.choice([*pair, *pair, None])
            ok(agent.answer(comparison, {pair[0]: 0.9, pair[1]: 0.1, None: None}[winner]))
            person.online.wins[frozenset(pair)] = winner
        if chance.random() < 0.5:
            marked = chance.sample(sorted(set(KEYS) - self.ledger.withdrawn), 2)
            sent = agent.put("/favourites", {"keys": marked})
            if self.sealed and (person.papers or person.locked):
                refused(sent, 409)
            else:
                ok(sent)
                person.ballot.favourites = set(marked)

    @rule(who=which)
    def reissue(self, who):
        person = pick(self.roll, who)
        if not person.voided:
            old = self.invited[person]
            new = ok(self.round.post(f"/agents/{old.id}/reissue", {"code": True}))
            self.invited[person] = Agent(self.site, new)
            refused(old.get(), 401)
            person.locked |= self.sealed and bool(person.online)

    @rule(sheet=which, who=which | st.none(), repeats=repeats, chance=chances)
    def key(self, sheet, who, repeats, chance):
        sheet = pick(self.sheets, sheet)
        named = None if who is None else pick(list(self.invited), who)
        person = named or sheet.voter
        boxes, marked = chance.choices([1, 5, 0], k=QUESTIONS), chance.sample(range(6), 2)
        marks = {"answers": boxes, "favourites": [n + 1 for n in marked], "repeats": repeats}
        marks |= {"version": sheet.version, "agent": named and self.invited[named].id, **WHY}
        sent = self.round.post(f"/paper/ballots/{sheet.number}/key", marks)

        corrects = sheet.ballot is not None and person is sheet.voter
        voted_online = person is not None and bool(person.online) and not corrects
        if person and person.voided:
            return self.refuse(sent, "agent_voided")
        if person and any(paper is not sheet.ballot for paper in person.papers):
            return self.refuse(sent, "voted_on_paper")
        if voted_online and repeats == "last" and self.sealed:
            return self.refuse(sent, "sealed")
        self.seen["keyed after all"] += sheet.version > 0 and not sheet.ballot and bool(sheet.voter)
        self.take_back(sheet, ok(sent))
        sheet.voter = person
        if not (voted_online and repeats == "first"):
            sheet.ballot = Ballot(favourites={KEYS[n] for n in marked}, keyed=True)
            for numbers, box in zip(sheet.pairs, boxes, strict=True):
                left, right = (KEYS[number - 1] for number in numbers)
                sheet.ballot.wins[frozenset((left, right))] = {1: left, 5: right, 0: None}[box]
            (person or self.ledger.add()).papers.append(sheet.ballot)

    @rule(sheet=which)
    def void_paper(self, sheet):
        sheet = pick(self.sheets, sheet)
        self.take_back(sheet, ok(self.round.post(f"/paper/ballots/{sheet.number}/void", WHY)))

    @precondition(lambda self: any(sheet.version for sheet in self.sheets))
    @rule(sheet=which, votes_meanwhile=st.booleans(), repeats=repeats, chance=chances)
    def void_and_key_after_all(self, sheet, votes_meanwhile, repeats, chance):
        used = pick([n for n, each in enumerate(self.sheets) if each.version], sheet)
        self.void_paper(used)
        if votes_meanwhile and (voter := self.sheets[used].voter) and not voter.voided:
            self.vote(voter, self.invited[voter], chance)
        self.key(used, None, repeats, chance)

    def take_back(self, sheet, answer):
        self.ledger.take_back(sheet.ballot)
        sheet.ballot, sheet.version = None, answer["version"]

    @rule(who=which, repeats=repeats, chance=chances)
    def import_a_file(self, who, repeats, chance):
        """The file has a whole ballot of someone on the roll, and one with a label."""
        person, label = pick(self.roll, who), f"Box {len(self.ledger.people)}"
        earlier = [each.wins.keys() for each in (person.online, *person.papers)]
        ballots, lines = [], ["voter,winner,loser,favourites"]
        for name in (chance.choice([person.name, f"id-{person.name}"]), label):
            # The same pairs again would be a correction of the earlier ballot.
            while set(pairs := chance.sample(PAIRS, QUESTIONS)) in earlier:
                pass
            wins = {pair: chance.choice(sorted(pair)) for pair in pairs}
            marked = chance.sample(KEYS, chance.randint(0, 2))
            ballots.append(Ballot(wins, set(marked)))
            lines += [f"{name},{w},{min(p - {w})},{';'.join(marked)}" for p, w in wins.items()]
        options = {"repeats": repeats}
        sent = self.round.post("/judgments/import", content="\n".join(lines), params=options)

        if person.voided:
            return self.refuse(sent, "agent_voided")
        if repeats == "last" and person.ballot.keyed:
            return self.refuse(sent, "voted_on_paper")
        if repeats == "last" and self.sealed and person.online:
            return self.refuse(sent, "sealed")
        self.batches.append((ok(sent, 201)["batch"], ballots))
        self.seen["second ballot in a file"] += bool(person.ballot)
        if repeats == "last" or not person.ballot:
            person.papers.append(ballots[0])
        self.ledger.add(label).papers.append(ballots[1])

    @precondition(lambda self: self.batches)
    @rule(batch=which)
    def void_a_batch(self, batch):
        id, ballots = pick(self.batches, batch)
        ok(self.round.post(f"/batches/{id}/void", WHY))
        for ballot in ballots:
            self.ledger.take_back(ballot)

    @precondition(lambda self: not any(person.voided for person in self.invited))
    @rule(who=which)
    def void_a_voter(self, who):
        person = pick(list(self.invited), who)
        ok(self.round.void(self.invited[person]))
        person.voided = True

    @precondition(lambda self: len(self.ledger.withdrawn) < 2)
    @rule(key=st.sampled_from(KEYS))
    def withdraw(self, key):
        ok(self.round.withdraw(key))
        self.ledger.withdrawn.add(key)

    def refuse(self, sent, code):
        assert sent.json().get("code") == code, sent.text
        self.seen[code] += 1

    @invariant()
    def turnout_is_the_ledgers(self):
        assert self.round.progress()["agents_responding"] == len(self.ledger.ballots())
        assert all(len(ballot.wins) <= QUESTIONS for ballot in self.ledger.ballots())

    def teardown(self):
        try:
            if error := sys.exc_info()[1]:
                raise error
            self.check_the_count()
        except AssertionError as failure:
            self.failures.append(failure)
            raise

    def check_the_count(self):
        result, marks = self.round.close(), Counter()
        for row in result["ranking"]:
            figures = (row["preferred"] or {}) | {"favourites": row["favourites"]}
            for name in ("wins", "losses", "favourites"):
                marks[row["key"], name] = figures.get(name, 0)
        assert (result["agents"], +marks) == self.ledger.count()
        assert_recounts(self.round)


@pytest.mark.parametrize("sealed", [False, True])
def test_the_count_is_that_of_a_plain_ledger(each_site, shared_provider, sealed):  # noqa: F811
    seen, failures = Counter(), []
    limits = settings(
        max_examples=ROUNDS,
        stateful_step_count=40,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    machine = partial(Vote, each_site, shared_provider, sealed, seen, failures)
    try:
        run_state_machine_as_test(machine, settings=limits)
    except Flaky:
        # The service draws paper's pairs and sealed seats in secret, so a replay may pass.
        if failures:
            raise failures[0] from None
        raise
    assert len(+seen) >= 5, "The steps were too much alike to show anything."
