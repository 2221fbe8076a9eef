from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice

from app.services.counting_room import CountingRoom


def test_a_long_count_turns_away_those_beyond_the_line_and_then_serves_the_rest():
    room = CountingRoom()

    def count():
        with room:
            return "counted"

    with ThreadPoolExecutor(10) as threads:
        with room:
            requests = [threads.submit(count) for _ in range(10)]
            turned_away = list(islice(as_completed(requests, timeout=60), 3))
        assert [request.exception().code for request in turned_away] == ["counting"] * 3
        assert [r.result() for r in requests if r not in turned_away] == ["counted"] * 7
