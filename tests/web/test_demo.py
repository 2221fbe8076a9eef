import re
from contextlib import closing
from io import BytesIO

import pytest
from pypdf import PdfReader

from app.demo.example_rounds import prepare_demo
from app.demo.town import TOWN_FUND
from app.services.access import first_start as startup
from app.services.access import roles as access
from app.services.inputs.paging import Paging
from app.services.rounds import configuration as rounds
from app.services.rounds.schemas import NewRound
from app.services.rounds.steps import close_round
from app.services.runtime import Runtime
from app.settings import Settings
from tests.servers import Server
from tests.web.visitor import Visitor


@pytest.mark.slow
def test_the_printed_links_lead_to_the_projects_a_ballot_and_the_result(tmp_path):
    url = f"sqlite:///{tmp_path / 'pairfund.db'}"
    with Server(url, tmp_path, command=("demo",), admin_token=None) as server:
        printed = server.log.read_text()
        links = {
            path: re.search(rf"http\S+/{path}/\S+", printed)[0]
            for path in ("r", "join", "results", "v", "signin")
        }
        pages = [Visitor(server, link).page for link in links.values()]
        public, start, result, panel, sign_in = pages
        assert "Sixty trees" in public.text
        assert "Sechzig Bäume" in Visitor(server, links["r"], language="de").page.text
        pictures = set(re.findall(r'<img[^>]* src="([^"]+)"', server.http.get(links["r"]).text))
        assert len(pictures) == len(TOWN_FUND) + 1
        assert all(server.http.get(picture).status_code == 200 for picture in pictures)
        no_favourites = start.press("Start voting").press("Save and continue")
        question = no_favourites.press("Save and continue").answer()
        assert "Question 2 of 10" in question.text
        code = re.search(r"the code (\S+),", printed)[1]
        assert "Start voting" in public.press("Start voting", code=code).text
        reading = panel.press("Start reviewing")
        application = PdfReader(BytesIO(reading.follow("trees.pdf").response.content))
        assert "Sixty trees for Market Street" in application.pages[0].extract_text()
        assert "Question 1 of" in reading.follow("Continue").text
        corrections = result.follow("Corrections and withdrawals")
        awards = Visitor(server, re.search(r"a decline, at (\S+)", printed)[1]).page
        staff_page = awards.path.replace("/results/", "/organizer/rounds/")
        feedback = sign_in.visitor.get(f"{staff_page}/feedback")
        city = Visitor(server, re.search(r"http\S+/e/\S+", printed)[0]).page
        assert "<img" in city.follow("See all 7 projects").response.text
        resident = Visitor(server, re.search(r"your ballots at (\S+)", printed)[1]).page
        chosen = resident.follow("Choose your district").press("Save", district="Eastfield")
        assert "Eastfield: small" in chosen.text
    assert "Old Town Budget: €45,000 This ballot needs no vote" in city.text
    for outcome in "was funded by a lottery", "draw did not fund it", "dropped out after the":
        assert outcome in awards.text
        assert outcome in feedback.text
    assert "Funded instead" in awards.text
    assert "Reviewers’ comments" in feedback.text
    assert "The county has agreed to pay" in result.text
    assert "the two busiest routes" in corrections.text
    assert "Create a round" in sign_in.text
    assert all("Example data" in page.text for page in pages)


@pytest.mark.slow
def test_running_it_again_adds_no_round_and_leaves_others_alone(database_url):
    admin, site = access.Admin(), "http://127.0.0.1"
    with closing(Runtime(Settings(database_url=database_url, admin_token="a" * 20))) as runtime:
        startup.prepare(runtime)

        def listed():
            return rounds.list_rounds(runtime, admin, Paging()).items

        rounds.create_round(runtime, admin, NewRound(title="Alderbrook town vote", select=1), site)
        of_an_earlier_release = NewRound(title="Alderbrook town fund", select=1)
        rounds.create_round(runtime, admin, of_an_earlier_release, site, example=True)
        others = listed()
        prepare_demo(runtime, site)
        first = listed()
        assert first[:2] == others
        of_town, of_city = ["closed", "open", "open", "closed"], ["open"] * 5
        assert [round.state for round in first[2:]] == of_town + of_city
        prepare_demo(runtime, site)
        assert listed() == first

        running = access.organizer(runtime, access.Bearer("a" * 20), first[3].id)
        close_round(runtime, running)
        prepare_demo(runtime, site)
        states = [round.state for round in listed()[2:]]
        assert states == ["closed", "closed", "open", "closed", *of_city, "open"]
