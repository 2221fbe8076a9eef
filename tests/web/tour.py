"""A walk past every page in a browser. Each `yield` names the page that is showing."""

from tests import pictures
from tests.client import Round, ok
from tests.servers import ADMIN_TOKEN
from tests.web.rounds import LONG_TITLE, MARKUP, crowded, priced

PASTED = 'title;cost;notes\nA pocket park;"1.200,50 €";x\nSafer crossing;30.000,00 €;y\n'


def awkward(count):
    titles = (LONG_TITLE, "Pocket park", MARKUP, "Safer crossing at the school")
    return priced(count, lambda index: f"{titles[index % 4]} {index}")


def illustrated(server, projects, picture=None, **settings):
    """An open round with one voter, whose first eight projects have a picture."""
    round = Round(server, projects, 1, budget=9000, currency="EUR", **settings)
    picture = picture or pictures.plain("teal", (640, 480))
    for project in projects[:8]:
        ok(round.request("PUT", f"/projects/{project['key']}/image", content=picture))
    return round


def town_pages(page, server):
    round = illustrated(
        server,
        awkward(26),
        title="Riverside neighbourhood budget",
        organizer_name="Riverside council",
        introduction="We have money for **your** street.",
        contact="vote@example.org",
        closes_at="2090-07-01T16:00:00Z",
        selection="equal_shares",
        favourites=2,
        scale="five",
        sealed=True,
    )
    page.goto(round.agents[0].link)
    yield "town-start"
    page.click("text=Start voting")
    page.check(".mark input >> nth=1")
    yield "favourites"
    page.click("text=Save and continue")
    page.wait_for_selector(".pair")
    yield "which"
    page.click("#choose-right")
    yield "how-sure"
    page.click("#right4")
    page.wait_for_selector("#last")
    yield "second-question"
    page.goto(round.link)
    page.goto(f"{server.url}/organizer/rounds/{round.id}/preview/answers/1")
    yield "preview"

    panel = Round(server, awkward(8), 4, method="personal_adaptive", projects_per_agent=4)
    page.goto(panel.agents[0].link)
    page.click("text=Start reviewing")
    page.wait_for_url("**/reading")
    yield "reading-list"
    page.click("text=Write a comment")
    page.wait_for_selector("#for_panel")
    yield "proposal"


def voter_pages(page, server):
    def at(path):
        page.goto(path if path.startswith("http") else server.url + path)

    at("/")
    yield "home"
    page.fill("#code", "1234")
    page.keyboard.press("Enter")
    page.wait_for_selector("#error")
    yield "mistyped-code"
    at("/v/pf0000")
    yield "bad-link"
    at("/nowhere")
    yield "not-found"

    round = Round(server, awkward(6), 0, open=False, title=LONG_TITLE, currency="EUR")
    (agent,) = round.invite(count=1)
    home = f"/vote/{round.id}"
    at(agent.link)
    yield "not-open-yet"
    ok(round.post("/open"))
    at(home)
    yield "start"
    agent.queue()
    at(home)
    yield "compare"
    levels = iter((0.99, 0.5, None, 0.3))
    agent.answer_queue(lambda *_: next(levels), limit=4)
    for path in ("back", "answers", "conflict", "device"):
        at(f"{home}/{path}")
        yield path
    agent.answer_queue()
    at(home)
    yield "done"
    at("/signout")
    yield "wrong-method"
    at(ok(Round(server, title=LONG_TITLE).post("/open-link"), 201)["link"])
    yield "join"
    round.close()
    at(home)
    yield "closed"

    panel = Round(server, method="quicksort", scale="five", panel=False)
    panel.agents[0].queue()
    at(panel.agents[0].link)
    yield "five-levels"
    panel.agents[0].answer_queue()
    page.reload()
    yield "waiting"
    ok(panel.void(panel.agents[0]))
    page.reload()
    yield "voided"
    at(Round(server, scale="binary").agents[0].link)
    page.click("text=Start voting")
    page.wait_for_selector(".pair")
    yield "two-levels"
    at(Round(server, awkward(3), method="mean", panel=False, currency="PLN").agents[0].link)
    page.click("text=Start voting")
    page.fill(".valued input >> nth=0", "eleven")
    page.keyboard.press("Enter")
    page.wait_for_selector(".valued [aria-invalid=true]")
    yield "values"
    # As a browser without the script sends it.
    page.evaluate("document.forms.ballot.submit()")
    page.wait_for_selector("#error")
    yield "values-error"


def result_pages(page, server, sizes=(12, 40)):
    for size in sizes:
        projects = awkward(size)
        round = crowded(
            server,
            projects,
            max(40, 2 * size),
            title=LONG_TITLE,
            budget=1400 * size,
            category_caps={"Parks": 300 * size},
            exclusive_groups=[[projects[-1]["key"], projects[-2]["key"]]],
        )
        ok(round.withdraw(projects[0]["key"]))
        round.close()
        page.goto(f"{server.url}/results/{round.id}")
        yield f"result-{size}"
    page.goto(f"{server.url}/results/{round.id}/pairs?rank=3")
    yield "pairs"
    page.goto(f"{server.url}/results/unknown")
    yield "no-result"


def organizer_pages(page, server):
    def at(path):
        page.goto(f"{server.url}/organizer/rounds/{round.id}{path}")

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    page.goto(f"{server.url}/organizer/new")
    yield "signed-out"
    page.goto(f"{server.url}/signin")
    yield "sign-in"
    page.goto(f"{server.url}/signin/{ADMIN_TOKEN}")
    yield "rounds"
    page.goto(f"{server.url}/organizer/new")
    yield "kinds"
    press("Continue")
    yield "new-round"
    page.fill("#title", "Riverside")
    page.fill("#budget", "a lot")
    press("Create the round")
    yield "new-round-error"

    round = Round(server, awkward(5), 0, open=False, title=LONG_TITLE, budget=9000, currency="EUR")
    ok(round.patch("", {"exclusive_groups": [["p/000&", "p/001&"]]}))
    texts = ("/settings", "/translations", "/translations/ar")
    for path in ("", "/projects", "/projects/new", "/limits", *texts, "/open", "/copy"):
        at(path)
        yield f"draft{path.replace('/', '-')}"
    at("/files/projects/import")
    yield "import"
    page.fill("#text", PASTED)
    press("Preview")
    yield "import-preview"
    at("/files/names/import")
    page.fill("#text", "name\nChair\nTreasurer")
    press("Preview")
    yield "names-preview"
    at("/invite")
    yield "invite"
    page.fill("#names", "\n".join([LONG_TITLE[:90], *(f"Resident {n}" for n in range(11))]))
    press("Make the invitations")
    yield "invitations"
    at("/open-link")
    press("Make the open link")
    yield "open-link"

    round = Round(server, awkward(5), 0, method="quicksort", budget=9000, currency="EUR")
    agents = round.invite(names=["Chair", LONG_TITLE[:90], "Treasurer"])
    agents[0].answer_queue()
    voter = f"/voters/{agents[1].id}"
    stops = {
        "turnout": "",
        "voters": "/voters",
        "voter": voter,
        "voter-conflict": f"{voter}/conflict",
        "withdraw": "/projects/withdraw?key=p/000%26",
        "open-settings": "/settings",
        "what-if": "/what-if?limit=budget&budget=3000&selection=optimal",
    }
    for name, path in stops.items():
        at(path)
        yield name
    page.goto(f"{server.url}/results/{round.id}")
    yield "provisional"
    at("/files/ballots/import")
    page.fill("#text", "agent,winner,loser\nPaper 1,nothing,p/001&")
    press("Preview")
    yield "ballots-error"
    ok(round.void(agents[2]))
    round.close()
    for path in ("", "/result", "/log"):
        at(path)
        yield f"closed{path.replace('/', '-') or '-overview'}"
