"""Limits per address, on two workers that allow 6 wrong tokens, 4 wrong codes and 5 joins."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import count

import pytest

from app.services import tokens
from app.services.access import first_start as startup
from app.services.access import roles as access
from app.services.runtime import Runtime
from app.settings import Settings
from pairfund.errors import RateLimited, Unauthorized
from tests.client import Caller, Round, ok, refused
from tests.servers import ADMIN_TOKEN

_NETWORKS = count()


@pytest.fixture
def whole_minute(clock):
    """Counts start afresh each minute, so each test gets a whole one."""
    clock.advance(seconds=60 - clock.now().second)


def together(calls):
    with ThreadPoolExecutor(len(calls)) as threads:
        return Counter(response.status_code for response in threads.map(lambda f: f(), calls))


def guess(server, forwarded=None):
    headers = {"X-Forwarded-For": forwarded} if forwarded else {}
    return Caller(server, tokens.new_token()).get("/me/queue", headers=headers)


def redeem(server, code):
    return Caller(server, None).post("/codes/redeem", {"code": code})


@pytest.mark.usefixtures("whole_minute")
def test_workers_share_the_limit_on_wrong_tokens_and_right_ones_still_work(pair, new_address):
    library = new_address(*pair)
    round = Round(library[0])
    assert together([partial(guess, server) for server in library * 10]) == {401: 6, 429: 14}
    limited = guess(library[1])
    refused(limited, 429, "rate_limited")
    assert 1 <= int(limited.headers["Retry-After"]) <= 60
    assert round.agents[0].answer_queue()
    ok(round.get())
    ok(Caller(library[1], ADMIN_TOKEN).get("/rounds?limit=1"))
    refused(guess(*new_address(pair[0])), 401)


@pytest.mark.usefixtures("whole_minute")
def test_a_library_full_of_voters_types_its_codes_at_once(pair, new_address):
    library = new_address(*pair)
    codes = [agent.code for agent in Round(pair[0], agents=0).invite(count=30, codes=True)]
    typed = [*codes, *(code[:-1] + ("2" if code[-1] == "1" else "1") for code in codes)]
    calls = [partial(redeem, library[n % 2], code) for n, code in enumerate(typed)]
    assert together(calls) == {200: 30, 422: 30}


@pytest.mark.usefixtures("whole_minute")
def test_guessing_codes_ends_even_for_a_lucky_guess(pair, new_address):
    library = new_address(*pair)
    (agent,) = Round(library[0], agents=0).invite(count=1, codes=True)
    guesses = [partial(redeem, server, tokens.new_code()) for server in library * 8]
    assert together(guesses) == {401: 4, 429: 12}
    refused(redeem(library[1], agent.code), 429, "rate_limited")
    assert agent.answer_queue()
    ok(redeem(*new_address(pair[0]), agent.code))


@pytest.mark.usefixtures("whole_minute")
def test_joining_by_the_open_link_is_limited(pair, new_address):
    round = Round(pair[0], agents=0)
    link = ok(round.post("/open-link"), 201)["token"]
    joins = [partial(Caller(server, link).post, "/join") for server in new_address(*pair) * 6]
    assert together(joins) == {201: 5, 429: 7}
    assert round.progress()["agents"] == 5


@pytest.mark.usefixtures("whole_minute")
def test_forwarded_addresses_count_only_from_a_configured_proxy(pair, new_address):
    plain, proxied = pair

    def outcomes(server, forwarded):
        network = next(_NETWORKS)
        sent = (forwarded.format(network=network, host=host) for host in range(1, 9))
        return Counter(guess(server, header).status_code for header in sent)

    one_client = {401: 6, 429: 2}
    assert outcomes(proxied, "198.18.{network}.{host}") == {401: 8}
    assert outcomes(proxied, "198.18.{network}.{host}, 10.1.2.3") == {401: 8}
    # What stands before the proxy's own entry is the client's invention.
    assert outcomes(proxied, "198.18.{network}.{host}, 198.19.{network}.1") == one_client
    assert outcomes(proxied, "2001:db8:{network}::{host}") == one_client
    assert outcomes(*new_address(proxied), "198.18.{network}.{host}") == one_client
    # Not even loopback is trusted unasked. Other tests may have used some of its attempts.
    assert outcomes(plain, "198.18.{network}.{host}")[429] >= 2


@pytest.mark.usefixtures("whole_minute")
@pytest.mark.parametrize("setting", ["admin_token", "metrics_token"])
def test_a_short_token_is_withheld_from_a_guesser_until_the_next_minute(tmp_path, clock, setting):
    url = f"sqlite:///{tmp_path}/votes.db"
    settings = Settings(database_url=url, token_guesses_per_minute=1, **{setting: "short"})
    with closing(Runtime(settings)) as runtime:
        startup.prepare(runtime)
        right, wrong = access.Bearer("short", "192.0.2.1"), access.Bearer("long", "192.0.2.1")
        access.monitor(runtime, right)
        with pytest.raises(Unauthorized):
            access.monitor(runtime, wrong)
        with pytest.raises(RateLimited):
            access.monitor(runtime, right)
        clock.advance(minutes=1)
        access.monitor(runtime, right)


@pytest.mark.usefixtures("whole_minute")
def test_a_limited_address_still_reads_what_anyone_may(pair, new_address):
    round = Round(pair[0], public=True)
    round.finish()
    round.close()
    (library,) = new_address(pair[0])
    assert [guess(library).status_code for _ in range(7)][-1] == 429
    stale = Round.resumed(library, round.id, tokens.new_token())
    for path in "/awards", "/portfolio", "/projects":
        assert ok(stale.get(path)) == ok(Round.resumed(library, round.id, None).get(path))
