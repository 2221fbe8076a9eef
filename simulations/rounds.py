"""Playing a round in a world through the very schedules that the service runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.core.answers import Answers
from app.core.arrays import Floats, Ints, Pair
from app.core.methods import METHODS
from app.core.methods.base import Evidence, Method, PersonalMethod, Setup, StagedMethod, pairs_of
from app.core.methods.borda import Borda
from simulations.study import Study
from simulations.worlds import World, Worlds


@dataclass(frozen=True)
class Outcomes:
    """A row for each world: the portfolio, and the pairs, questions per agent and stages."""

    selected: Ints
    effort: Floats


def play(method: Method, setup: Setup, world: World) -> Evidence:
    """Everything that the world's agents say in a whole round."""
    if isinstance(method, StagedMethod):
        return _play_stages(method, setup, world)
    if isinstance(method, Borda):
        # The paper's Borda count sorts perceived values, so no answer may round to "equal".
        certain = np.zeros_like(world.uncertainty)
        world = replace(world, uncertainty=certain, scale="continuous", random_agents=0)
    if isinstance(method, PersonalMethod):
        queues = [_play_queue(method, setup, world, agent) for agent in range(world.agents)]
        return Evidence(_joined(queues))
    return Evidence(estimates=world.estimates())


def play_one(name: str, study: Study, world: World) -> tuple[Ints, tuple[int, float, int]]:
    """One row of `Outcomes`."""
    method, setup = METHODS[name], study.setup(name, world.seed)
    evidence = play(method, setup, world)
    questions = (len(evidence.answers) + len(evidence.estimates)) / world.agents
    # A round in which nobody waits for anybody is one stage.
    effort = len(pairs_of(evidence.answers)), questions, max(1, len(evidence.stages))
    return method.rank(setup, evidence).order[: study.select], effort


def play_all(name: str, worlds: Worlds) -> Outcomes:
    rows = [play_one(name, worlds.study, worlds[index]) for index in range(len(worlds))]
    selected, effort = zip(*rows, strict=True)
    return Outcomes(np.array(selected), np.array(effort, dtype=np.float64))


def _play_stages(method: StagedMethod, setup: Setup, world: World) -> Evidence:
    evidence = Evidence()
    while pairs := method.next_stage(setup, evidence):
        answers = _ask(world, np.arange(world.agents), pairs)
        evidence = Evidence(_joined([evidence.answers, answers]), [*evidence.stages, pairs])
    return evidence


def _play_queue(method: PersonalMethod, setup: Setup, world: World, agent: int) -> Answers:
    answers = Answers()
    while pairs := method.next_pairs(setup, agent, answers):
        answers = _joined([answers, _ask(world, np.array([agent]), pairs)])
    return answers


def _ask(world: World, agents: Ints, pairs: Sequence[Pair]) -> Answers:
    left, right = np.tile(np.array(pairs).T, len(agents))
    return world.answers(np.repeat(agents, len(pairs)), left, right)


def _joined(parts: Sequence[Answers]) -> Answers:
    return Answers(
        np.concatenate([part.agent for part in parts]),
        np.concatenate([part.left for part in parts]),
        np.concatenate([part.right for part in parts]),
        np.concatenate([part.probability for part in parts]),
    )
