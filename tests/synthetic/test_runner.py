import socket
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

from pairfund.errors import InvalidInput
from pairfund.synthetic import workers
from pairfund.synthetic.rounds import play_all
from pairfund.synthetic.runner import run_study
from pairfund.synthetic.study import Study
from pairfund.synthetic.worlds import Chunk

COMPILED = Study(samples=1_250, beta=(0, 7.5), values="normal", projects=12, select=4)
MIXED = replace(COMPILED, methods=("cyclic", "quicksort"), samples=210, beta=(5,), agents=1)


def cluster(count):
    return LocalCluster(
        n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )


@pytest.mark.parametrize(("study", "count"), [(COMPILED, 2), (COMPILED, 5), (MIXED, 2)])
def test_any_number_of_threads_or_processes_gives_identical_figures(study, count):
    assert run_study(study, workers=count) == run_study(study, workers=1)


@pytest.mark.slow
def test_a_dask_cluster_gives_identical_figures():
    expected = [run_study(study, workers=1) for study in (COMPILED, MIXED)]
    with cluster(2) as local:
        address = local.scheduler_address
        assert [run_study(study, scheduler=address) for study in (COMPILED, MIXED)] == expected
        assert local.scheduler.n_tasks == 13 + 3


def test_a_cluster_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with cluster(0) as local, pytest.raises(InvalidInput, match=r"`scheduler` .* has no workers"):
        run_study(COMPILED, scheduler=local.scheduler_address)


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InvalidInput, match=r"`scheduler` .* cannot be reached"):
            run_study(COMPILED, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InvalidInput, match="`dask` extra"):
        run_study(COMPILED, scheduler="unused")


def test_a_figure_does_not_depend_on_what_else_is_simulated():
    alone = run_study(replace(COMPILED, methods=("bradley_terry",), beta=(7.5,)))
    assert alone[0] in run_study(COMPILED)
    assert alone[0] not in run_study(replace(COMPILED, seed=1))


def test_the_summary_equals_one_over_all_worlds_at_once():
    study = replace(COMPILED, methods=("mean",), beta=(5,), samples=230)
    performance, best, done = [], [], []
    for number in range(3):
        worlds = Chunk(study, number).worlds(5)
        selected = play_all("mean", worlds).selected
        performance += np.take_along_axis(worlds.values, selected, 1).sum(axis=1).tolist()
        best += [sum(sorted(values)[-4:]) for values in worlds.values]
    (result,) = run_study(study, progress=done.append)
    assert done == [100, 100, 30]
    assert result.performance == pytest.approx(np.mean(performance))
    assert result.standard_error == pytest.approx(np.std(performance, ddof=1) / np.sqrt(230))
    assert result.best == pytest.approx(np.mean(best))
    assert (result.pairs, result.questions, result.stages) == (0, 12, 1)


def test_one_pushing_agent_decides_a_mean_and_sways_log_odds_more_than_a_median():
    def funded(method, **settings):
        study = Study((method,), (5,), 1_000, **{"pushing_agents": 1} | settings)
        return run_study(study)[0].favourite_funded

    assert funded("mean") == 1
    honest = funded("quicksort", pushing_agents=0)
    assert honest < funded("quicksort", pooling="median") < funded("quicksort", pooling="log_odds")


def test_only_a_few_chunks_are_ever_in_flight():
    started = []
    for number in workers.in_order(
        lambda number: started.append(number) or number, 200, releases_gil=True, workers=2
    ):
        assert number < len(started) <= number + 8
    assert number == 199


# A server that polls for jobs in this process would add to the peak.
@pytest.mark.usefixtures("jobs_paused")
def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        tracemalloc.start()
        try:
            run_study(Study(("mean",), (5,), samples), workers=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    run_study(Study(("mean",), samples=1))
    assert peak(20_000) < 1.2 * peak(500)
