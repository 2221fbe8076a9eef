"""Store what this release stores: `python -m tests.releases.store`, once for each release.

It writes the release's folder here, and its OpenAPI document in tests/clients/released. Given a
folder, it writes both there instead. It needs PAIRFUND_TEST_POSTGRES_URL and pg_dump. The rounds,
their people and their tokens are invented.
"""

import hashlib
import json
import random
import subprocess
import sys
import tempfile
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path

from app.services.runtime import Runtime
from app.settings import Settings
from pairfund.core.methods import METHODS
from tests.api.voting.test_raised_shares import village
from tests.awards.rounds import COSTS, decline_and_draw, earlier_is_better
from tests.client import Caller, Round, keys, ok
from tests.clocks.clock import Clock
from tests.panels.proposals import attach_all, path
from tests.pictures import plain
from tests.releases import stored_elections
from tests.releases.stored_elections import shown_at
from tests.servers import Server, empty_database

PROJECTS = [
    {"key": key, "title": f"Żłobek {key}", "cost": f"{100 + 37 * i}.50", "category": "ab"[i % 2]}
    for i, key in enumerate(keys(7))
]
SETTINGS = {
    "cyclic": {"budget": 700, "currency": "PLN", "category_caps": {"a": 400}},
    "bradley_terry": {"budget": 700, "selection": "optimal", "exclusive_groups": [keys(7)[-2:]]},
    "two_phase_bradley_terry": {"pooling": "median"},
}
TOWN = {
    **{"method": "focused", "scale": "five", "sealed": True, "listed": True},
    **{"budget": 700, "selection": "equal_shares", "favourites": 2, "favourites_share": 50},
    **{"introduction": "Choose *two*.", "timezone": "Europe/Warsaw"},
}
ORGANIZER_PATHS = [
    *["", "/projects", "/agents", "/log", "/matrix", "/portfolio"],
    *["/batches", "/paper/runs", "/public-log", "/reading-lists"],
]
FUNDER_PATHS = ["/comments", "/awards", "/decisions", "/feedback"]
PROPOSALS = "id,title,cost,Applicant,E-mail\n" + "".join(
    f"{key},Study {key.upper()},{cost},Dr Quill{key},{key}@example.org\n"
    for key, cost in COSTS.items()
)


def eventful(server, method, **settings):
    """An open round with revisions, skips, a withdrawal, a void and a conflict behind it."""
    chance = random.Random(method)

    def judge(left, right):
        return chance.choice([0.9, 0.7, 0.6, 0.4] if left > right else [0.1, 0.3, 0.5, None])

    round = Round(server, PROJECTS, 0, method=method, **SETTINGS.get(method, {}) | settings)
    round.agents = round.invite(names=["Chair", "Clerk", "Treasurer", "Visitor"], codes=True)
    for agent in round.agents:
        for comparison in agent.queue()["comparisons"][:1]:
            ok(agent.answer(comparison, 0.2))
            ok(agent.answer(comparison, 0.8))
        agent.answer_queue(judge, limit=3)
    values = [{"key": key, "value": i, "uncertainty": 2} for i, key in enumerate(keys(7))]
    ok(round.agents[2].put("/estimates", values))
    ok(round.withdraw("p002"))
    ok(round.void(round.agents.pop()))
    ok(round.agents[0].post("/conflicts", {"key": "p004"}))
    if METHODS[method].fits_everything:
        ok(round.post("/judgments/import", content=b"winner,loser\np006,p000\n"), 201)
    return round, judge


def town(server):
    """An open sealed round with pictures, favourites, a roll, waves and a paper ballot."""
    projects = [each | {"translations": {"de": {"title": "Krippe"}}} for each in PROJECTS]
    round = Round(server, projects, 0, open=False, **TOWN)
    for key, colour in zip(keys(2), ("red", "green"), strict=True):
        image = f"/projects/{key}/image"
        ok(round.request("PUT", image, content=plain(colour), params={"alt": colour}))
    people = [{"name": f"Resident {i}", "email": f"r{i}@example.org"} for i in range(24)]
    round.agents = round.invite(people=people, codes=True)
    ok(round.post("/open"))
    chance = random.Random(1)
    for agent in round.agents[:20]:
        ok(agent.put("/favourites", {"keys": chance.sample(keys(7), 2)}))
        agent.answer_queue(lambda left, right: chance.choice([0.1, 0.3, 0.7, 0.9]), limit=4)
    ok(round.patch("/projects/p000", {"title": "Żłobek", "reason": "A typing error."}))
    run = ok(round.post("/paper/runs", {"count": 2}), 201)["id"]
    ballot = ok(round.get(f"/paper/runs/{run}/ballots"))["items"][0]
    marks = {"answers": [1] * len(ballot["pairs"]), "favourites": [1, 3]}
    assert round.post(f"/paper/ballots/{ballot['number']}/key", marks).is_success
    return round


def with_reading_lists(server):
    """An open panel whose members are part of the way through their reading lists."""
    round = Round(server, PROJECTS, 0, open=False, method="personal_adaptive", projects_per_agent=4)
    round.agents = round.invite(people=[{"expertise": [field]} for field in "abab"])
    ok(round.post("/open"))
    for agent in round.agents:
        agent.answer_queue(limit=2)
    return round


def awaiting_paper(server, clock):
    """A round with voter ids, districts and groups, whose count waits for one more paper ballot."""
    deadline = (clock.now() + timedelta(hours=1)).isoformat()
    round = Round(server, PROJECTS, 0, closes_at=deadline, wait_for_paper=True)
    people = [
        {"external_id": f"00{i}", "district": "NS"[i % 2], "groups": {"age": f"{i}0s"}}
        for i in range(2, 6)
    ]
    round.agents = round.invite(people=people)
    round.finish(agents=round.agents[:2])
    run = ok(round.post("/paper/runs", {"count": 1}), 201)["id"]
    (round.blank_ballot,) = ok(round.get(f"/paper/runs/{run}/ballots"))["items"]
    clock.advance(hours=2)
    assert ok(round.get())["awaits_paper"]
    return round


def funder(server):
    """A closed panel with PDFs, applicants' columns, comments, a decline and a lottery."""
    round = Round(server, 0, 0, open=False, method="bradley_terry", budget=1000, currency="EUR")
    ok(round.post("/projects/import", content=PROPOSALS), 201)
    round.attached = [path(key) for key in attach_all(round)]
    round.agents = round.invite(names=["Ada Okafor", "Bo Reed"])
    ok(round.post("/open"))
    for agent, key in zip(round.agents, "ac", strict=True):
        comments = {"for_panel": "Between us.", "for_applicant": "Add a timeline."}
        ok(agent.put(f"/comments/{key}", comments))
    edited = ok(round.get("/comments"))["items"][0]["id"]
    ok(round.patch(f"/comments/{edited}", {"edited": "Please add a timeline."}))
    round.finish(earlier_is_better)
    round.close()
    decline_and_draw(round)
    return round


def fill(server, clock):
    """The rounds, each with its tokens and what they showed."""
    rounds = {"draft": Round(server, PROJECTS, open=False)}
    for method in METHODS:
        rounds[method], judge = eventful(server, method)
        rounds[method].finish(judge)
        rounds[method].close()
    for name, start in {"sealed": town, "reading_lists": with_reading_lists}.items():
        rounds[f"open {name}"], rounds[name] = start(server), start(server)
        rounds[name].finish()
        rounds[name].close()
    for method in ("cyclic", "quicksort", "personal_adaptive"):
        rounds[f"open {method}"], _ = eventful(server, method, closes_at="2999-01-01T00:00:00Z")
    rounds["open raised_shares"], rounds["raised_shares"] = village(server), village(server)
    assert rounds["raised_shares"].close()["raised_shares"]
    seen = {name: _seen(round) for name, round in rounds.items()}
    waiting, grants = awaiting_paper(server, clock), funder(server)
    seen["awaiting paper"] = _seen(waiting) | {"blank_ballot": waiting.blank_ballot}
    seen["funder"] = _seen(grants, FUNDER_PATHS) | {
        "attachments": {each: digest(grants.get(each)) for each in grants.attached}
    }
    return seen


def _seen(round, more_paths=()):
    agent = round.agents[0]
    queue = agent.queue()
    shown = shown_at(round, [*ORGANIZER_PATHS, *more_paths])
    projects = shown["/projects"]["items"]
    pictures = [each["image"]["medium"] for each in projects if each["image"]]
    return {
        "id": round.id,
        "organizer": round.token,
        "agents": [
            {"id": a.id, "token": a.token, "link": "", "code": a.code} for a in round.agents
        ],
        "queue": queue,
        "receipt": agent.get("/receipt").json().get("receipt"),
        "pictures": {each: digest(round.server.http.get(each)) for each in pictures},
        "shown": shown,
    }


def digest(response):
    return hashlib.sha256(response.raise_for_status().content).hexdigest()


def _published(server, rounds, elections):
    """The files that anyone can download and verify, by name."""
    closed = {name: rounds[name] for name in rounds if rounds[name]["shown"][""]["digest"]}
    closed |= {f"election_{t.lower()}": r for t, r in elections["closed"]["rounds"].items()}
    files = {}
    for name, round in closed.items():
        anyone = Caller(server, None, f"/rounds/{round['id']}")
        files[f"{name}.bundle.json"] = anyone.get("/bundle").raise_for_status().content
        if ok(record := anyone.get("/decisions"))["decisions"]:
            files[f"{name}.decisions.json"] = record.content
    return files


def _write_json(file, content):
    file.write_text(json.dumps(content, ensure_ascii=False) + "\n", encoding="utf-8")


def _dump(backend, url, target):
    if backend == "sqlite":
        Runtime(Settings(database_url=url)).backup(target / "sqlite.sqlite3")
    else:
        command = ["pg_dump", "--no-owner", "--inserts", "--rows-per-insert=1000", url]
        lines = subprocess.check_output(command, text=True).splitlines(keepends=True)
        sql = "".join(line for line in lines if not line.startswith(("--", "\\", "\n")))
        (target / "postgresql.sql").write_text(sql)


def main(elsewhere=None):
    release, tests = version("pairfund"), Path(__file__).parents[1]
    target = Path(elsewhere or tests / "releases", release)
    document = Path(elsewhere or tests / "clients" / "released", f"{release}.json")
    target.mkdir(parents=True)
    for backend in ("sqlite", "postgresql"):
        with tempfile.TemporaryDirectory() as name, empty_database(backend, Path(name)) as url:
            clock, server = Clock(Path(name)), Server(url, Path(name))
            clock.attach(server)
            with server:
                rounds, elections = fill(server, clock), stored_elections.fill(server)
                if backend == "sqlite":
                    document.write_bytes(server.http.get("/openapi.json").content + b"\n")
                    for file, content in _published(server, rounds, elections).items():
                        (target / file).write_bytes(content)
            _write_json(target / f"{backend}.json", rounds)
            stored_at = {"stored_at": clock.now().isoformat()}
            _write_json(target / f"{backend}.elections.json", stored_at | elections)
            _dump(backend, url, target)


if __name__ == "__main__":
    main(*sys.argv[1:])
