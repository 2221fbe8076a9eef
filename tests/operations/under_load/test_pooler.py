"""Behind PgBouncer in transaction mode."""

from contextlib import closing

from sqlalchemy import text

from app.db.database import Database
from tests.client import Round, ok, refused
from tests.operations.crowds import Crowd, frozen_answers
from tests.operations.proxies import pgbouncer
from tests.recounts import assert_recounts
from tests.servers import Server


def test_a_round_from_an_empty_database_to_its_recount(cluster, tmp_path):
    cluster.create("pooled")
    with pgbouncer(cluster, "pooled") as url, Server(url, tmp_path, workers=2) as server:
        round = Round(server, projects=12, agents=300, questions_per_agent=6)
        with Crowd(round) as crowd:
            crowd.wait_for_answers(150)
        assert (crowd.unavailable, crowd.cut_off) == (0, 0)

        # The pooler's own sessions keep this setting for as long as they live.
        cluster.set_read_only("pooled")
        refused(server.http.get("/healthz"), 503)
        cluster.execute("ALTER DATABASE pooled RESET default_transaction_read_only")
        assert 200 in [server.http.get("/healthz").status_code for _ in range(3)]
        ok(server.http.get("/healthz"))

        round.close()
        assert frozen_answers(round) == sorted(crowd.acknowledged)
        assert_recounts(round)


def test_only_a_direct_connection_prepares_statements(cluster):
    def prepared_through(url):
        with closing(Database(url, connections=1)) as database:
            for _ in range(10):
                with database.read() as connection:
                    count = connection.scalar(text("SELECT count(*) FROM pg_prepared_statements"))
        return count

    assert prepared_through(cluster.create("prepared")) == 1
    with pgbouncer(cluster, "prepared") as url:
        assert prepared_through(url) == 0
