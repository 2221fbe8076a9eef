import re
from contextlib import closing

from app.services.access import first_start as startup
from app.services.access import roles as access
from app.services.demo.example_rounds import prepare_demo
from app.services.paging import Paging
from app.services.rounds import closing as closing_rounds
from app.services.rounds import configuration as rounds
from app.services.rounds.schemas import NewRound
from app.services.runtime import Runtime
from app.settings import Settings
from tests.servers import Server
from tests.web.visitor import Visitor, voting


def test_the_printed_links_lead_to_a_vote_a_result_and_the_organizers_pages(tmp_path):
    url = f"sqlite:///{tmp_path / 'pairfund.db'}"
    with Server(url, tmp_path, command=("demo",), admin_token=None) as server:
        vote, result, sign_in = (
            Visitor(server, re.search(rf"http\S+/{path}/\S+", server.log.read_text())[0]).page
            for path in ("join", "results", "signin")
        )
        question = voting(server, re.search(r"http\S+/join/\S+", server.log.read_text())[0]).page
        question = question.answer()
    assert "Question 2 of 10" in question.text
    assert "Voters240" in result.text
    assert "Create a round" in sign_in.text
    assert all("Example data" in page.text for page in (vote, question, result, sign_in))


def test_running_it_again_adds_nothing_and_leaves_real_rounds_alone(database_url):
    admin, site = access.Admin(), "http://127.0.0.1"
    with closing(Runtime(Settings(database_url=database_url, admin_token="a" * 20))) as runtime:
        startup.prepare(runtime)

        def listed():
            return rounds.list_rounds(runtime, admin, Paging()).items

        namesake = NewRound(title="Alderbrook town fund", select=1)
        rounds.create_round(runtime, admin, namesake, site)
        (real,) = listed()
        prepare_demo(runtime, site)
        first = listed()
        assert [(r.example, r.state) for r in first[1:]] == [(True, "closed"), (True, "open")]
        prepare_demo(runtime, site)
        assert listed() == [real, *first[1:]]

        running = access.organizer(runtime, access.Bearer("a" * 20), first[2].id)
        closing_rounds.close_round(runtime, running)
        prepare_demo(runtime, site)
        assert [round.state for round in listed()] == ["draft", "closed", "closed", "open"]
