"""Who may reach each route, and what every response and form must carry."""

import re
from functools import cache

import pytest

from app.http.routers import routers_in
from app.web import organizer, public, voter
from app.web.page import csrf_token
from tests.client import Round, ok, refused
from tests.elections.cities import City
from tests.in_process import InProcessServer
from tests.panels.proposals import pdf
from tests.servers import ADMIN_TOKEN, BACKENDS
from tests.staff.team import PASSWORD, Colleague, invite, new_address
from tests.web.visitor import Visitor, admin

ORGANIZER_HOME = "/organizer/rounds/{round}"
# For each kind of visitor, the paths that they alone may reach: "+" has GET and POST, ">" POST.
ROUTES = {
    "anyone": "+/ /static/{name} /v/{token} /join/{token} /signin/{token} /bad-link +/signin "
    ">/signout /organizer /pictures/{id}/{name} +/r/{round}/link +/unsubscribe/{token} "
    "/r/{round}/sign-in /sso/callback /sso/refused +/sso/account /sso/signed-out /active /idle "
    "/account/sign-in +/account/forgot "
    "+/account/reset/{token} +/account/invitation/{token} /docs",
    "open link": "+/vote/{round}/join",
    "agent": "/vote/{round} +/vote/{round}/values /vote/{round}/answers /vote/{round}/back "
    "+/vote/{round}/proposal "
    "+/vote/{round}/answers/{comparison} +/vote/{round}/conflict +/vote/{round}/device "
    ">/vote/{round}/start +/vote/{round}/favourites /vote/{round}/reading /vote/{round}/receipt",
    "admin": "+/organizer/new /organizer/accounts +/organizer/accounts/new "
    "+/organizer/accounts/{account}/reset +/organizer/accounts/{account}/remove",
    "browser": "/r/{round} /r/{round}/project /r/{round}/changes /r/{round}/attachment",
    "reader": "/results/{round} /results/{round}/pairs /results/{round}/heat-map.png "
    "/results/{round}/bundle.json /results/{round}/results.csv +/results/{round}/ballot "
    "/results/{round}/decisions.json",
    "account": "+/account",
    "copier": "+~/copy",
    "view": "~ ~/projects ~/limits ~/voters ~/voters/{agent} ~/batches ~/reading-lists ~/mail "
    "~/mail/list ~/mail/preview ~/mail/preview.html ~/paper ~/paper/runs/{run} ~/preview "
    ">~/preview/start ~/preview/reading +~/preview/favourites +~/preview/answers/{comparison} "
    "+~/preview/values",
    "inspect": "~/comments "
    "~/log ~/log.{kind} ~/staff ~/result ~/what-if ~/export/election.pb "
    "~/export/{table}.{kind} ~/export/pabulib.zip ~/report ~/report.xlsx ~/awards",
    "help_voters": "+~/voters/{agent}/reissue +~/voters/{agent}/email >~/paper ~/paper/key "
    "~/paper/projects ~/paper/runs/{run}/print +~/paper/ballots/{ballot} "
    ">~/voters/{agent}/send-link "
    "~/paper/ballots/{ballot}/print +~/paper/ballots/{ballot}/void +~/voters/{agent}/edit",
    "manage": "+~/projects/attachments +~/attachments/import +~/comments/{comment} "
    ">~/reading-lists +~/reading-lists/clear +~/reading-lists/{agent} "
    "+~/open +~/advance/{stage} +~/close +~/settings >~/limits +~/organizer-link "
    "~/translations +~/translations/{language} "
    "+~/projects/new +~/projects/edit +~/projects/remove +~/projects/withdraw "
    "+~/files/{kind}/import +~/voters/{agent}/conflict +~/voters/{agent}/void +~/erase-names "
    "+~/invite +~/open-link +~/open-link/remove +~/batches/{batch}/void +~/voters/{agent}/excuse "
    "+~/sign-in +~/projects/image +~/images/import +~/logo >~/mail/retry >~/mail/preview "
    "+~/mail/invitations +~/mail/reminders +~/staff/invite +~/staff/{member}/role "
    "+~/staff/{member}/remove +~/mail/reopened +~/voters/{agent}/remove +~/voters/{agent}/invite "
    "+~/awards/draw +~/awards/{kind} ~/feedback ~/feedback.{kind} "
    "+~/delete",
}
# Which of those each role reaches, in an open round that is not listed.
OF_ALL_STAFF = {"anyone", "browser", "view"}
OF_A_MANAGER = OF_ALL_STAFF | {"reader", "inspect", "help_voters", "manage"}
REACH = {
    "admin token": OF_A_MANAGER | {"copier", "admin"},
    "admin": OF_A_MANAGER | {"account", "copier", "admin"},
    "organizer link": OF_A_MANAGER,
    "manager": OF_A_MANAGER | {"account", "copier"},
    "clerk": OF_ALL_STAFF | {"account", "help_voters"},
    "observer": OF_ALL_STAFF | {"account", "reader", "inspect"},
    "another round's manager": {"anyone", "account"},
}
KNOWN = {
    (method, entry.lstrip("+>").replace("~", ORGANIZER_HOME)): audience
    for audience, entries in ROUTES.items()
    for entry in entries.split()
    for method in {"+": ("GET", "POST"), ">": ("POST",)}.get(entry[0], ("GET",))
}
# These match only an election's id, and are for its people or for whoever may read its page.
OF_AN_ELECTION = {
    (method, path.replace("~", "{round:election}"))
    for method, paths in {
        "GET": "/e/~ /r/~ /results/~ /vote/~ /vote/~/next /vote/~/district /vote/~/done "
        "/vote/~/device",
        "POST": "/vote/~/district /vote/~/device",
    }.items()
    for path in paths.split()
}
# One changes nothing, and the other is sent by a mail program, with a token in its path.
WITHOUT_CSRF = ("/results/{round}/ballot", "/unsubscribe/{token}")


def address(path, round, **overrides):
    agent = round.agents[0]
    if "{comparison}" in path and "comparison" not in overrides:
        overrides["comparison"] = agent.queue()["comparisons"][0]["id"]
    values = {
        "round": round.id,
        "agent": agent.id,
        "language": "de",
        "run": 1,
        "ballot": 1,
        "id": "0",
        "stage": 1,
        "batch": 1,
        "comment": 1,
        "member": 1,
        "account": 1,
        "kind": "csv" if ".{kind}" in path else "projects",
        "table": "results",
        "name": "pairfund.css",
        "token": "pf0",
    }
    return path.format(**values | overrides) + "?key=p000&name=a.pdf"


def print_one(round):
    """The number of a new paper ballot."""
    run = ok(round.post("/paper/runs", {"count": 1}), 201)
    return ok(round.get(f"/paper/runs/{run['id']}/ballots"))["items"][0]["number"]


def state(round):
    return [ok(round.get(path)) for path in ("", "/log", "/agents", "/projects")]


def csrf_of(page):
    return page.forms[0].fields["csrf"][0]


def test_every_route_is_known_here():
    routers = [router for area in (organizer, public, voter) for router in routers_in(area)]
    routes = [route for router in routers for route in router.routes]
    served = {(m, r.path) for r in routes for m in r.methods - {"HEAD"}}
    assert served == KNOWN.keys() | OF_AN_ELECTION
    assert not any(route.include_in_schema for route in routes)


def test_an_elections_pages_admit_only_its_own_people(sqlite_server):
    city, other = City(sqlite_server, listed=False), City(sqlite_server)
    (person,), (outsider,) = city.add(None), other.add(None)
    lone = Round(sqlite_server).agents[0]
    for token in ("", outsider.token, lone.token, other.token):
        for method, path in OF_AN_ELECTION | {("GET", f"/vote/{city.city.id}")}:
            visitor = Visitor(sqlite_server)
            data = {"csrf": csrf_token(token), "district": "North"} if method == "POST" else None
            visitor.http.cookies.set(f"pf_agent_{city.id}", token)
            url = path.replace("{round:election}", city.id)
            response = visitor.http.request(method, url, data=data)
            assert response.status_code in (401, 403, 404), (method, path)
            assert "City budget" not in response.text
    own = Visitor(sqlite_server, person.link).http
    assert own.post(f"/vote/{city.id}/district", data={"district": "North"}).status_code == 403
    assert list(person.ballots()) == list(outsider.ballots()) == ["City"]


@pytest.mark.sqlite_only
def test_no_cookie_reaches_what_is_not_its_own(server):
    round, other = Round(server), Round(server)
    ok(round.post("/open-link"), 201)
    visitors = {
        "nobody": Visitor(server),
        "agent": Visitor(server, round.agents[0].link),
        "another round's agent": Visitor(server, other.agents[0].link),
        "another round's organizer": Visitor(server, other.link),
        "renamed cookies": Visitor(server),
    }
    renamed = {
        "pf_admin": other.token,
        f"pf_organizer_{round.id}": other.token,
        f"pf_agent_{round.id}": other.agents[0].token,
        f"pf_join_{round.id}": round.agents[0].token,
    }
    round.agents[0].queue()
    before = state(round)
    addresses = {route: address(route[1], round) for route in KNOWN}
    for who, visitor in visitors.items():
        # A token of their own, so that it is the access check that refuses.
        csrf = csrf_of(visitor.get("/"))
        for (method, path), audience in KNOWN.items():
            agents_own = audience in ("agent", "open link", "browser")
            if audience == "anyone" or (who == "agent" and agents_own):
                continue
            if who == "renamed cookies":
                visitor.http.cookies.update(renamed)
            data = {"csrf": csrf, "reason": "x"} if method == "POST" else None
            response = visitor.http.request(method, addresses[method, path], data=data)
            expected = (404,) if audience in ("reader", "browser") else (401, 403)
            assert response.status_code in expected, (who, method, path)
            assert "out of date" not in response.text
            assert "Test round" not in response.text
    assert state(round) == before


def test_each_role_reaches_only_its_own_pages(sqlite_server):
    """A form is sent without its CSRF token, so whoever is admitted is told that it is stale."""
    server, round = sqlite_server, Round(sqlite_server)
    form = admin(server).get("/organizer/accounts/new")
    own = {"name": "Ada", "email": new_address(), "password": PASSWORD}
    visitors = {role: Colleague(round, role) for role in ("manager", "clerk", "observer")} | {
        "admin token": admin(server),
        "admin": form.press("Make my account", **own).visitor,
        "organizer link": Visitor(server, round.link),
        "another round's manager": Colleague(Round(server), "manager"),
    }
    assert visitors.keys() == REACH.keys()
    ok(round.request("PUT", "/projects/p000/attachments/a.pdf", content=pdf()))
    addresses = {route: address(route[1], round) for route in KNOWN}
    before = state(round)
    for who, visitor in visitors.items():
        for (method, path), audience in KNOWN.items():
            if audience in ("anyone", "open link"):
                continue
            response = visitor.http.request(method, addresses[method, path])
            text, status = response.text, response.status_code
            hidden = status == 404 and (audience == "browser" or "No result is published" in text)
            turned_away = hidden or (status in (401, 403) and "out of date" not in text)
            assert status < 500, (who, method, path)
            assert turned_away == (audience not in REACH[who]), (who, method, path)
    assert state(round) == before
    # No refusal has signed anybody out.
    assert {visitor.get("/organizer").path for visitor in visitors.values()} == {"/organizer"}


@pytest.mark.parametrize("role", ["clerk", "observer"])
def test_no_page_offers_a_role_what_it_cannot_use(sqlite_server, role):
    @cache
    def kind_of(method, path):
        fits = (r for r in KNOWN if re.fullmatch(re.sub("{.*?}", "[^/]+", r[1]), path))
        return KNOWN[max((r for r in fits if r[0] == method), key=lambda r: -r[1].count("{"))]

    def offered(round, visitor):
        shown = [path for (m, path), kind in KNOWN.items() if m == "GET" and kind in REACH[role]]
        for path in (each for each in shown if each.startswith("/organizer")):
            page = visitor.get(address(path, round, comparison=1, run=run, ballot=ballot))
            targets = [("GET", href) for _, href in page.links]
            targets += [(form.method.upper(), form.action) for form in page.forms if form.buttons]
            for method, target in targets:
                url = page.response.url.join(target)
                if url.path.startswith(("/organizer", "/results")):
                    yield path, url.path, kind_of(method, url.path)

    wrong = set()
    for settings in ({"method": "cyclic"}, {"method": "quicksort"}):
        round = Round(sqlite_server, agents=0, open=False, public=False, **settings)
        round.agents = round.invite(people=[{"email": "ann@example.org"}, {"name": "Bo"}])
        visitor, run, ballot = Colleague(round, role), 1, 1
        invite(round)
        for step in ("/open", "/close", None):
            if step == "/close" and settings["method"] == "cyclic":
                ballot = print_one(round)
                run = ok(round.get("/paper/runs"))["items"][0]["id"]
                ok(round.post("/judgments/import", content="winner,loser\np000,p001"), 201)
                ok(round.post("/open-link"), 201)
            wrong |= {each for each in offered(round, visitor) if each[2] not in REACH[role]}
            if step:
                ok(round.post(step))
    assert wrong == set()


def test_an_organizer_does_not_reach_the_admins_pages(sqlite_server):
    round = Round(sqlite_server)
    visitor = Visitor(sqlite_server, round.link)
    data = {"csrf": csrf_of(visitor.get("/")), "title": "A copy"}
    for (method, path), audience in KNOWN.items():
        if audience in ("admin", "copier"):
            assert visitor.http.request(method, address(path, round), data=data).status_code == 401


@pytest.mark.sqlite_only
def test_every_post_needs_its_own_csrf_token(server):
    round = Round(server)
    visitor = Colleague(round)
    for link in (f"/signin/{ADMIN_TOKEN}", round.agents[0].link):
        visitor.get(link)
    strangers = csrf_of(Visitor(server, "/").page)
    round.agents[0].queue()
    before = state(round)
    for method, path in KNOWN:
        if method != "POST" or path in WITHOUT_CSRF:
            continue
        for token in ({}, {"csrf": strangers}, {"csrf": "é"}):
            response = visitor.http.post(address(path, round), data={"reason": "x"} | token)
            assert (response.status_code, "out of date" in response.text) == (403, True), path
    assert state(round) == before


@pytest.mark.parametrize(
    ("junk", "database"),
    # PostgreSQL refuses whatever text or number SQLite does, and more.
    [("", "sqlite"), ("\x00é\n<", BACKENDS[-1]), ("9" * 30, BACKENDS[-1])],
)
@pytest.mark.slow
def test_junk_in_any_field_is_refused_with_a_page(shared_servers, junk, database):
    """In each state of a round, every field of every form, and the queries that pages read."""
    server = shared_servers(database)
    visitor = admin(server)
    names = "key after search rank page before limit q category order number kind state why code"
    query = dict.fromkeys(names.split(), junk)
    for settings in (
        {"open": False, "budget": 5},
        {"open": False, "method": "personal_adaptive", "projects_per_agent": 3},
        {"method": "mean"},
        {"favourites": 2, "selection": "equal_shares"},
    ):
        round = Round(server, agents=1, **settings)
        visitor.get(round.agents[0].link)
        ids = {"round": round.id, "agent": round.agents[0].id, "comparison": 1, "stage": 1}
        ids |= {
            "comment": 1,
            "run": 1,
            "ballot": print_one(round) if "favourites" in settings else 1,
        }
        for method, path in KNOWN:
            if method == "POST" or "{token}" in path or "{name}" in path or "{table}" in path:
                continue
            url = path.format(**ids, kind="projects", batch=1, member=1, account=1, language="de")
            assert visitor.http.get(url, params=query).status_code < 500, path
            page = visitor.get(f"{url}?key=p000")
            assert page.status < 500, path
            forms = [form for form in page.forms if form.names - {"csrf", "times", "reason"}]
            for form in forms:
                data = form.fields | dict.fromkeys(form.names - {"csrf", "times"}, junk)
                sent = {"data" if form.method == "post" else "params": data}
                target = page.response.url.join(form.action)
                assert visitor.http.request(form.method, target, **sent).status_code < 500, path


def test_pages_are_locked_down_and_programs_still_get_problem_documents(server_process):
    round = Round(server_process)
    visitor = Visitor(server_process)
    for link in (round.agents[0].link, round.link, "/nowhere"):
        response = visitor.get(link).response
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|\*|https?:|data:", policy)
        assert response.headers["referrer-policy"] == "no-referrer"
        assert response.headers["cache-control"] == "no-store"
        assert not re.search(r"pf[0-9a-f]{40}", response.text + str(response.url))
    log = server_process.log.read_text()
    assert "/v/{token}" in log
    assert round.agents[0].token not in log
    assert round.token not in log
    refused(server_process.http.get("/api/v1/nowhere"), 404)
    refused(server_process.http.get("/metrics"), 401)


def test_cookies_are_http_only_same_site_and_secure_under_https(sqlite_server, tmp_path):
    def cookie(server):
        token = Round(server).agents[0].token
        return (
            Visitor(server)
            .http.get(f"/v/{token}", follow_redirects=False)
            .headers["set-cookie"]
            .split("; ")
        )

    assert cookie(sqlite_server)[1:] == ["HttpOnly", "Path=/", "SameSite=lax"]
    url = f"sqlite:///{tmp_path / 'pairfund.db'}"
    with InProcessServer(url, tmp_path, base_url="https://vote.example") as server:
        name, *attributes = cookie(server)
    assert name.startswith("__Host-")
    assert attributes == ["HttpOnly", "Path=/", "SameSite=lax", "Secure"]
