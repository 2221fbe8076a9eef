from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from app.services.ballots.quorum import StageProgress
from app.services.inputs.fields import Input, Key, Label, Noted, Reason, Title
from app.services.round_settings import AWAITS_PAPER, GivenSettings, StoredSettings
from app.services.seal import Seal
from app.services.stored_round import Admits, State
from pairfund import limits
from pairfund.core.methods.base import Schedule


class NewRound(GivenSettings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"title": "Neighbourhood fund", "select": 2},
                {"title": "Town budget", "budget": "250000.00", "currency": "EUR"},
            ]
        }
    )

    title: Title
    election: Key | None = Field(
        default=None, description="An election's id. Its settings hold where none is given here."
    )
    district: Label | None = Field(
        default=None, description="In an election: whose round it is. By default, everyone's."
    )


class RoundChange(GivenSettings):
    """Only the fields sent are changed. Opening freezes all that bears on the count."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"select": 3}]})

    title: Title | None = None
    district: Label | None = Field(default=None, description="For a draft of an election.")
    reason: Reason | None = None


class RoundCopy(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"title": "Town budget 2031"}]})

    title: Title | None = Field(default=None, description="By default, the same.")
    projects: bool = Field(default=True, description="With their pictures and translations.")


class RoundSize(Input):
    """What advice on a method follows from."""

    projects: int = Field(ge=2, le=limits.PROJECTS)
    turnout: int = Field(ge=1, le=limits.AGENTS)


class Advance(Input):
    stage: int | None = Field(
        default=None, ge=1, description="The stage to finish. Naming it makes a retry safe."
    )
    reason: Reason | None = None


class Progress(BaseModel):
    projects: int = Field(description="Not withdrawn.")
    agents: int = Field(description="Not voided.")
    agents_unlisted: int = Field(
        default=0, description="Of those, the paper or imported ballots of nobody on the roll."
    )
    agents_responding: int = Field(description="Of those, how many have given any response.")
    agents_not_started: int = Field(description="This and the next two add up to `agents`.")
    agents_started: int = Field(
        description="They have begun and not finished. In a sealed round, all who have voted."
    )
    agents_finished: int | None = Field(
        description="With stages, they have finished the latest. Null in a sealed round."
    )
    reopened_agents: list[int] | None = Field(
        description="Those who had finished, and have questions again because of a conflict or a "
        "longer reading list. Null in a sealed round."
    )
    responses: int = Field(
        description="Comparisons answered or skipped, and values given. Unlike the portfolio's "
        "`answers`, it includes those of voided agents and about withdrawn projects."
    )
    questions_per_agent: int = Field(description="How many one agent can expect.")
    stage: StageProgress | None = Field(description="The open stage.")
    stages_finished: int
    schedule_finished: bool = Field(description="True once a staged method has no more to ask.")


class RoundStatus(BaseModel):
    # What a round and an election both have besides their settings.
    id: str
    state: State
    awaits_paper: bool = Field(default=False, description=AWAITS_PAPER)
    example: bool = Field(description="True for invented data.")
    created_at: datetime
    opened_at: datetime | None
    closed_at: datetime | None
    sign_in: Admits | None = Field(description="Who may vote by single sign-on.")


class RoundSettings(RoundStatus, StoredSettings):
    schedule: Schedule = Field(description="Own queues, shared stages, or a value per project.")
    budget: str | None
    category_caps: dict[str, str]
    digest: str | None
    uncontested: bool = Field(
        default=False, description="It has opened in an election with nothing to decide or ask."
    )
    election: str | None = Field(description="The id of the election that it is part of.")
    district: str | None = Field(description="Null if it is for everyone.")

    @property
    def is_election(self) -> bool:
        return self.election == self.id

    @property
    def in_election(self) -> bool:
        return self.election not in (None, self.id)

    @property
    def seal(self) -> Seal:
        return Seal(self)


class Round(RoundSettings):
    progress: Progress
    has_open_link: bool


class OrganizerToken(BaseModel):
    organizer_token: str = Field(description="Shown once: only its hash is kept.")
    organizer_link: str = Field(description="Signs in to the organizer's pages.")


class CreatedRound(Round, OrganizerToken, Noted):
    pass


class ChangedRound(Round, Noted):
    pass


class ActingStaff(BaseModel):
    name: str
    email: str
    role: Literal["admin", "manager", "clerk", "observer"]


class LoggedChange(BaseModel):
    field: str
    old: Any
    new: Any


class Action(BaseModel):
    round: str = Field(description="The id of the round, or of the election, that it was done to.")
    action: str
    actor: Literal["admin", "organizer", "agent", "deadline", "schedule"]
    agent: int | None
    detail: SkipValidation[str] | None
    reason: str | None
    at: datetime
    staff: ActingStaff | None = Field(description="Who it was, if they had signed in as staff.")
    changes: list[LoggedChange] = Field(description="Old and new values.")
