"""Schemathesis over the whole OpenAPI document, aimed at real rounds in every state.

PAIRFUND_TEST_FUZZ_EXAMPLES makes the run longer.
"""

import os

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from app.api.routes import elections_shared
from app.main import app
from pairfund import limits
from tests.client import Caller, Round, ok
from tests.elections.cities import City
from tests.panels.proposals import pdf
from tests.pictures import plain, zipped
from tests.servers import ADMIN_TOKEN, BACKENDS
from tests.web.test_access import print_one

EXAMPLES = int(os.environ.get("PAIRFUND_TEST_FUZZ_EXAMPLES", "5"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
DOCUMENT = app.openapi()
SCHEMA = schemathesis.openapi.from_dict(DOCUMENT)
OPERATIONS = {
    described["operationId"]: SCHEMA[path][method]
    for path, methods in DOCUMENT["paths"].items()
    for method, described in methods.items()
}
# An election's operations that are a round's endpoints, with their names there.
SHARED = {name: endpoint.__name__ for endpoint, name in elections_shared.ENDPOINTS.items()}
PROJECTS = [
    {"key": key, "title": key.title(), "cost": "100"} for key in ("park", "pool", "path", "pier")
]
KINDS = {
    "draft": {"open": False, "method": "personal_adaptive", "projects_per_agent": 2},
    "crowd": {"budget": "250", "currency": "EUR", "favourites": 2, "selection": "equal_shares"},
    "panel": {"method": "quicksort"},
    "readers": {"method": "personal_adaptive", "projects_per_agent": 3},
    "sealed": {"sealed": True},
    "closed": {"sealed": True},
}
ELECTIONS = ("draft election", "open election", "closed election")
WHY = {"reason": "A reason."}
ADDRESS = {"email": "ann@example.org"}
# One body that each operation accepts, which chance would not come up with.
BODIES = {
    "add_agents": {"names": ["Chair"], "codes": True},
    "add_people": [{"name": "Chair", "district": "North"}],
    "add_projects": [{"key": "bench", "title": "A bench"}],
    "change_election": {"public": True},
    "change_project": {"cost": "12.50"},
    "change_round": {"public": True},
    "change_staff": {"role": "observer"},
    "choose_district": {"district": "South"},
    "correct_address": ADDRESS,
    "correct_agent": {"name": "Ann Lee"},
    "create_election": {"title": "A city"},
    "create_session": {"external_id": "101"},
    "create_round": {"title": "A round", "budget": 10, "closes_at": "2999-01-01T00:00:00Z"},
    "declare_conflict": WHY | {"key": "park"},
    "declare_own_conflict": {"key": "park"},
    "edit_comment": {"left_out": True},
    "import_agents": b"name\nChair\n",
    "import_attachments": zipped({"park.pdf": pdf()}),
    "import_election_projects": b"key,title,cost,district\nbench,A bench,10,North\n",
    "import_images": zipped({"park.png": plain()}),
    "import_judgments": b"winner,loser\npark,pool\n",
    "import_projects": b"key,title,cost\nbench,A bench,10\n",
    "invite_staff": {"name": "Bo Reed", "email": "bo@example.org", "role": "clerk"},
    "key_paper_ballot": {"answers": [1, 2, 3, 4]},
    "make_decision": WHY | {"kind": "decline", "key": "park"},
    "make_paper_run": {"count": 2},
    "put_attachment": pdf(),
    "put_comment": {"for_applicant": "A comment."},
    "put_estimates": [{"key": "park", "value": 7, "uncertainty": 1}],
    "put_favourites": {"keys": ["park"]},
    "put_judgment": {"probability": 0.8},
    "request_link": ADDRESS,
    "send_test_mail": ADDRESS,
    "set_sign_in": {"sign_in": None},
    "set_image": plain(),
    "set_logo": plain(),
    "void_agent": WHY,
    "void_batch": WHY,
    "void_paper_ballot": WHY,
    "what_if": {"budget": "150", "selection": "optimal"},
    "withdraw_project": WHY,
}
# Here the admin's token is configured, and there is no relay. Other tests have each succeed.
NEVER_SUCCEEDS = {
    *("rotate_admin_token", "request_link", "retry_failed_mail"),
    *("send_invitations", "send_reminders", "write_to_reopened", "send_test_mail"),
}
# These writes use up nothing that another operation needs, so their targets are used again.
KEEP_THEIR_TARGETS = {
    *("create_round", "copy_round", "create_election", "copy_election", "what_if", "redeem_code"),
    *("set_logo", "remove_logo", "set_image", "remove_image", "import_images", "set_sign_in"),
    *("put_attachment", "import_attachments", "edit_comment", "put_favourites"),
    *("put_judgment", "put_judgments", "correct_agent", "correct_address", "change_staff"),
    *("rotate_organizer_token", "make_paper_run", "create_session"),
}


class Target:
    """A round with answers, and real values to put in place of generated ones."""

    def __init__(self, server, kind):
        self.round = round = Round(server, PROJECTS, agents=0, **KINDS[kind])
        self.agent, self.other = round.invite(count=2, codes=True)
        self.agent.answer_queue(limit=2)
        due = self.agent.queue()["comparisons"]
        self.link = None if kind == "panel" else ok(round.post("/open-link"), 201)["token"]
        self.path = {"id": round.id, "key": "pier", "agent": self.other.id}
        self.path["comparison"] = due[0]["id"] if due else 1
        self.path |= {"batch": 1, "run": 1, "number": 1}
        clerk = ADDRESS | {"name": "Ann Lee", "role": "clerk"}
        self.path["member"] = ok(round.post("/staff", clerk), 201)["id"]
        answers = [{"comparison": self.path["comparison"], "probability": 0.8}]
        self.bodies = {"redeem_code": {"code": self.agent.code}, "put_judgments": answers}
        self.path |= {"name": "a.pdf", "comment": 1}
        if kind == "crowd":
            ok(round.request("PUT", "/projects/pier/attachments/a.pdf", content=pdf()))
            ok(self.agent.put("/comments/pier", {"for_applicant": "A comment."}))
            self.path["comment"] = ok(round.get("/comments"))["items"][0]["id"]
            file = b"winner,loser\npath,pier\n"
            self.path["batch"] = ok(round.post("/judgments/import", content=file), 201)["batch"]
            self.path["number"] = print_one(round)
        if kind == "closed":
            self.bodies["find_ballot"] = ok(self.agent.get("/receipt"))
            round.close()

    def token_for(self, path):
        if path.startswith("/api/v1/me"):
            return self.agent.token
        return self.link if path == "/api/v1/join" and self.link else ADMIN_TOKEN

    def send(self, case, session, real):
        """With this round's own values for the path parameters named in `real`."""
        values = {n: self.path[n] if n in real else v for n, v in case.path_parameters.items()}
        sent = case.operation.Case(
            path_parameters=values, query=case.query, body=case.body, media_type=case.media_type
        )
        headers = {"Authorization": f"Bearer {self.token_for(case.path)}"}
        response = sent.call(self.round.server.url, session, headers, timeout=120)
        sent.validate_response(response, checks=CHECKS)
        return response


class ElectionTarget(Target):
    def __init__(self, server, kind):
        self.round = city = City(server)
        self.agent, self.other = city.add(None, "North")
        clerk = ADDRESS | {"name": "Ann Lee", "role": "clerk"}
        member = ok(city.post("/staff", clerk), 201)["id"]
        self.path = {"id": city.id, "agent": self.other.id, "member": member}
        self.path |= {"run": 1, "number": 1}
        self.bodies, self.link = {"key_paper_ballot": {"answers": [1, 2, 3]}}, None
        if kind != "draft election":
            city.open()
            self.path["number"] = print_one(city)
            self.agent.answer_queue()
        if kind == "closed election":
            city.close()


@pytest.fixture(scope="module")
def targets():
    """The rounds and elections that no operation has used up, by database and by kind."""
    return {backend: {} for backend in BACKENDS}


def accepted_case(name, target):
    operation = OPERATIONS[name]
    values = target.path | {"table": "results", "kind": "json"}
    path = {parameter.name: values[parameter.name] for parameter in operation.path_parameters}
    body = (BODIES | target.bodies).get(SHARED.get(name, name))
    return operation.Case(path_parameters=path, **({"body": body} if body else {}))


def generated_cases(name):
    """Every boundary and wrong type, then random cases."""
    operation, modes = OPERATIONS[name], list(GenerationMode)
    cases = list(
        SCHEMA.iter_coverage_cases(
            operation, generation_modes=modes, generation_config=SCHEMA.config.generation
        )
    )

    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck)
    @given(strategies.one_of(*map(operation.as_strategy, modes)))
    def draw(case):
        cases.append(case)

    draw()
    return [case for case in cases if case.method == operation.method.upper() and not slow(case)]


def slow(case):
    """Inviting 100,000 agents, or printing thousands of ballots, is valid and takes seconds."""
    count = case.body.get("count") if isinstance(case.body, dict) else None
    return isinstance(count, int) and 100 < count <= limits.AGENTS_PER_REQUEST


def fails_validation(response):
    """Whether the request's schema refused it, so that the endpoint did not run."""
    return response.status_code == 422 and bool(response.json()["errors"])


def fuzz(server, targets, name, cases):
    """Send an operation's cases, given by number, and return those that passed validation."""
    of_election = "/elections/" in OPERATIONS[name].path or name == "choose_district"
    kinds, make = (ELECTIONS, ElectionTarget) if of_election else (tuple(KINDS), Target)
    for kind in kinds - targets.keys():
        targets[kind] = make(server, kind)
    valid = {}
    with requests.Session() as session:
        session.trust_env = False
        accepting = [
            kind
            for kind in kinds
            if targets[kind].send(accepted_case(name, targets[kind]), session, ()).status_code < 300
        ]
        assert accepting or SHARED.get(name, name) in NEVER_SUCCEEDS
        aimed_at = [targets[kind] for kind in accepting or kinds]
        real = [tuple(targets[kinds[1]].path)] * 4 + [("id",), ("id",), ()]
        for number, case in cases.items():
            target = aimed_at[number % len(aimed_at)]
            responses = [target.send(case, session, real[number % len(real)])]
            if isinstance(BODIES.get(name), bytes):
                # Generated options mean little beside a file that cannot be read.
                readable = OPERATIONS[name].Case(
                    path_parameters=case.path_parameters, query=case.query, body=BODIES[name]
                )
                responses.append(target.send(readable, session, real=target.path))
            if not all(map(fails_validation, responses)):
                valid[number] = case
    if OPERATIONS[name].method != "get":
        for kind in set(accepting) - {"closed", "closed election"}:
            # Whatever has been stored, the round can still be described.
            path = targets[kind].round.prefix.removeprefix("/api/v1")
            described = Caller(server, ADMIN_TOKEN).get(path)
            if SHARED.get(name, name) not in KEEP_THEIR_TARGETS:
                del targets[kind]
            ok(described, 404 if name in ("delete_round", "delete_election") else 200)
    return valid


@pytest.mark.parametrize("name", OPERATIONS)
def test_no_server_error_and_no_mismatch(shared_servers, targets, name):
    """Each database gets every case that passes validation. The rest are sent only once."""
    # A shared endpoint gets its generated input under /rounds.
    cases = [] if name in SHARED else generated_cases(name)
    if name in ("create_election", "change_election"):
        # Their many fields are a round's settings, which get every case there.
        cases = cases[::10]
    cases = dict(enumerate(cases))
    for backend in BACKENDS:
        cases = fuzz(shared_servers(backend), targets[backend], name, cases)
