from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app import limits
from app.core.scales import Scale
from app.services.schemas.fields import Input, Key, OptionalWhy
from app.services.schemas.projects import ProjectCard
from app.services.schemas.rounds import Schedule, State

Status = Literal["ready", "waiting", "done", "closed"]
Skip = Literal["cannot_judge"]


class Ballot(BaseModel):
    """What an agent may know about their round."""

    agent: int
    round: str
    title: str
    question: str
    state: State
    method: str
    schedule: Schedule
    scale: Scale
    levels: list[float] | None = Field(description="The scale's answers; null if continuous.")
    currency: str | None
    closes_at: datetime | None
    public: bool
    example: bool


class Comparison(BaseModel):
    id: int
    left: ProjectCard
    right: ProjectCard


class Queue(BaseModel):
    status: Status = Field(description="`waiting` is for the opening, or for other agents.")
    comparisons: list[Comparison] = Field(description="Empty under `mean`, which takes estimates.")
    answered: int
    expected: int = Field(description="An estimate until the schedule has finished.")


class Answer(Input):
    """Give `probability` or `skip`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"probability": 0.8}, {"skip": "cannot_judge"}]}
    )

    probability: float | None = Field(
        default=None, ge=0, le=1, description="That the left project is the better one."
    )
    skip: Skip | None = None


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
