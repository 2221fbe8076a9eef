"""Every staff page of an election and of its ballots, for each role."""

import re

import pytest

from tests.client import ok
from tests.residents.cities import ImportedCity
from tests.staff.team import Colleague
from tests.web.test_access import KNOWN, REACH
from tests.web.visitor import admin

pytestmark = pytest.mark.slow


def each_state(server, **settings):
    """Yield a small city as a draft, while open, and once closed."""
    projects = "district,title,cost\n,Tram,5\n,Pool,5\nNorth,Pond,5\nNorth,Lane,5\nIsle,Jetty,5"
    city = ImportedCity(server, projects, "citywide;5\nNorth;5\nIsle;5", **settings)
    (city.voter,) = city.add({"name": "Ann", "email": "ann@example.org", "district": "North"})
    yield city
    city.open()
    city.voter[city["North"]].answer_queue()
    yield city
    city.close()
    yield city


def refusals_among_links(visitor, start, skipped):
    """Follow every link and search form to a staff page, and return those that are refused."""
    waiting, seen, refused = [(start, start)], set(), {}
    while waiting:
        source, url = waiting.pop()
        page = visitor.get(url)
        if page.status != 200:
            refused[url] = source, page.status
        targets = [href for _, href in page.links]
        targets += [form.action for form in page.forms if form.method == "get"]
        for target in map(page.response.url.join, targets):
            wanted = re.match(f"/organizer/rounds/(?!{'|'.join(skipped)})", target.path)
            if wanted and target.path not in seen:
                seen.add(target.path)
                waiting.append((page.path, str(target)))
    assert len(seen) > 10
    return refused


@pytest.mark.parametrize(
    ("role", "sealed"), [("manager", True), ("clerk", True), ("observer", False)]
)
def test_no_page_offers_a_role_what_is_refused(sqlite_server, role, sealed):
    colleague = None
    for city in each_state(sqlite_server, sealed=sealed):
        colleague = colleague or Colleague(city, role)
        others = city["Citywide"].id, city["Isle"].id
        assert refusals_among_links(colleague, colleague.home, others) == {}, city.states()


def test_a_role_reaches_the_same_pages_as_in_a_lone_round(sqlite_server):
    """A form is sent without its CSRF token, so whoever is admitted is told that it is stale."""
    city = ImportedCity(sqlite_server)
    for role, id in (("clerk", city.id), ("observer", city["North"].id)):
        visitor = Colleague(city, role)
        for (method, path), audience in KNOWN.items():
            if path.startswith("/organizer/rounds"):
                url = re.sub("{.*?}", "1", path.replace("{round}", id))
                response = visitor.http.request(method, url, follow_redirects=False)
                turned_away = "Your role in this" in response.text or response.status_code == 401
                assert turned_away == (audience not in REACH[role]), (role, method, url)


def test_no_page_of_a_round_crashes_on_an_election_or_its_ballot(sqlite_server):
    visitor = admin(sqlite_server)
    for city in each_state(sqlite_server):
        own = ok(city["North"].get("/agents"))["items"][0]["id"]
        for id, agent in ((city.id, city.voter.id), (city["North"].id, own)):
            values = {"round": id, "agent": agent, "language": "de", "table": "results"}
            for method, path in KNOWN:
                if method == "GET" and path.startswith("/organizer/rounds"):
                    values["kind"] = "csv" if ".{kind}" in path else "ballots"
                    url = re.sub("{(.*?)}", lambda m, v=values: str(v.get(m[1], 1)), path)
                    assert visitor.http.get(f"{url}?key=1").status_code < 500, url


@pytest.mark.parametrize("junk", ["", "\x00é\n<", "9" * 30])
def test_junk_in_a_citys_own_fields_is_refused_with_a_page(sqlite_server, junk):
    city = next(each_state(sqlite_server))
    home = admin(sqlite_server).get(f"/organizer/rounds/{city.id}")
    listed = "district,title,cost\nNorth,Pond,5"
    for page in (
        home.follow("Add projects").press("Preview", text=listed, budgets=junk),
        home.follow("Settings").press("Save the settings", kind=junk, currency=junk),
        home.follow("North").follow("Settings").press("Save the settings", district=junk),
        home.follow("Projects").press("Find", search=junk),
    ):
        assert page.status in (200, 422), page.path
