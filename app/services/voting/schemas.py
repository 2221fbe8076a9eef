from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.inputs.fields import MAX_ID, Input, Key, OptionalWhy
from app.services.projects.cards import ProjectCard
from app.services.round_settings import AWAITS_PAPER, VoterSettings
from app.services.seal import Seal
from app.services.stored_round import State
from pairfund import limits
from pairfund.core.methods.base import Schedule

Status = Literal["ready", "waiting", "done", "closed"]
Skip = Literal["cannot_judge"]


class Ballot(VoterSettings):
    """What an agent may know about their round."""

    agent: int
    round: str
    election: str | None = Field(default=None, description="Null for a lone round.")
    title: str
    question: str
    state: State
    awaits_paper: bool = Field(default=False, description=AWAITS_PAPER)
    schedule: Schedule
    levels: list[float] | None = Field(description="The scale's answers; null if continuous.")
    example: bool
    uncontested: bool = Field(
        default=False, description="Whether it asks nothing, because there is nothing to decide."
    )
    excused: bool = Field(description="Whether the round goes on without waiting for them.")
    on_paper: bool = Field(description="Whether an imported ballot is their one ballot.")
    started: bool = Field(description="Whether they have a seat.")
    hidden: bool = Field(
        default=False, description="Whether the seal keeps this token from their ballot."
    )
    # Not sent. The seal needs it to say whether the result is hidden.
    digest: str | None = Field(default=None, exclude=True)
    # The same in all of a person's ballots. The pages store unsent changes under it.
    person: int = Field(default=0, exclude=True)

    @property
    def seal(self) -> Seal:
        return Seal(self)


class Comparison(BaseModel):
    id: int
    left: ProjectCard
    right: ProjectCard


class OwnStages(BaseModel):
    """Stages are counted from 1."""

    number: int | None = Field(description="The open stage.")
    most: int | None = Field(description="How many there can be, if the method knows.")
    finished: int = Field(description="How many have finished.")
    missed: list[int] = Field(description="Those that finished with no response from this agent.")
    cut_short: bool = Field(
        default=False,
        exclude_if=lambda cut_short: not cut_short,
        description="True if the last stage ended when they had answered only part of it.",
    )
    agents_finished: int | None = Field(
        default=None, description="While waiting: how many have finished the open stage."
    )
    agents_awaited: int | None = Field(
        default=None, description="While waiting: how many the open stage still waits for."
    )


class Queue(BaseModel):
    status: Status = Field(description="`waiting` is for the opening, or for other agents.")
    comparisons: list[Comparison] = Field(description="Empty under `mean`, which takes estimates.")
    answered: int
    expected: int = Field(description="An estimate until the schedule has finished.")
    stages: OwnStages | None = Field(
        default=None,
        exclude_if=lambda stages: stages is None,
        description="Only in a staged round that has opened.",
    )


class Answer(Input):
    """Give `probability` or `skip`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"probability": 0.8}, {"skip": "cannot_judge"}]}
    )

    probability: float | None = Field(
        default=None, ge=0, le=1, description="That the left project is the better one."
    )
    skip: Skip | None = None


class BallotAnswer(Answer):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"comparison": 1, "probability": 0.8}]}
    )

    comparison: int = Field(ge=0, le=MAX_ID)


class Favourites(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"keys": ["park", "library"]}]})

    keys: list[Key] = Field(max_length=limits.PROJECTS)


class Judgment(BaseModel):
    comparison: int
    probability: float | None
    skip: Skip | None
    version: int = Field(description="1 for a first response, and one more for each revision.")


class PastJudgment(Judgment):
    left: ProjectCard
    right: ProjectCard
    revisable: bool


class Estimate(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"key": "park", "value": 7, "uncertainty": 1.5}]}
    )

    key: Key
    value: float = Field(ge=-limits.ESTIMATE, le=limits.ESTIMATE)
    uncertainty: float | None = Field(
        default=None, ge=0, le=limits.ESTIMATE, description="A standard deviation."
    )


class EstimatedProject(ProjectCard):
    value: float | None
    uncertainty: float | None


class OwnConflict(OptionalWhy):
    key: Key
