from datetime import datetime
from typing import Annotated, Literal

from babel.numbers import is_currency
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app import limits
from app.core.methods import METHODS
from app.core.pooling import Pooling
from app.core.record import Selection
from app.core.scales import Scale
from app.services.fields import MAX_ID, Amount, Category, Input, Key, Reason, Time, Title
from app.services.round_row import Schedule, State
from app.services.voting.schemas import StageProgress

# It asks about benefit alone, because selection accounts for cost.
DEFAULT_QUESTION = "Which project would bring more benefit, whatever it costs?"


def _method(name: str) -> str:
    if name not in METHODS:
        raise ValueError(f"must be one of {', '.join(METHODS)}")
    return name


def _currency(code: str) -> str:
    if not (code.isascii() and is_currency(code.upper())):
        raise ValueError("must be an ISO 4217 code, such as EUR")
    return code.upper()


MethodName = Annotated[
    str, Field(json_schema_extra={"enum": list(METHODS)}), AfterValidator(_method)
]
Currency = Annotated[str, Field(pattern="^[A-Za-z]{3}$"), AfterValidator(_currency)]
Select = Annotated[int, Field(ge=1, le=limits.PROJECTS)]
Group = Annotated[list[Key], Field(min_length=2, max_length=limits.PROJECTS)]


class _Settings(Input):
    select: Select | None = Field(default=None, description="How many projects to fund.")
    budget: Amount | None = Field(default=None, description="Or how much to spend.")
    method: MethodName = "cyclic"
    scale: Scale = "paper"
    pooling: Pooling | None = Field(
        default=None, description="By default `mean`, and `log_odds` for `adaptive`."
    )
    question: Title | None = Field(default=None, description="By default, about benefit.")
    currency: Currency | None = None
    selection: Selection = "greedy"
    category_caps: dict[Category, Amount] = Field(
        default={}, max_length=limits.PROJECTS, description="The most to spend on a category."
    )
    exclusive_groups: list[Group] = Field(
        default=[],
        max_length=limits.PROJECTS,
        description="Project keys; at most one of each group is funded.",
    )
    questions_per_agent: int | None = Field(
        default=None, ge=1, le=limits.QUESTIONS_PER_AGENT, description="For `cyclic`, `adaptive`."
    )
    quorum: int | None = Field(
        default=None,
        ge=1,
        le=limits.AGENTS,
        description="Responses that each pair of a stage needs; by default, every agent's.",
    )
    seed: int | None = Field(default=None, ge=0, le=MAX_ID, description="By default, random.")
    closes_at: Time | None = None
    public: bool = Field(default=True, description="Whether anyone may read the closed result.")


class NewRound(_Settings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"title": "Neighbourhood fund", "select": 2},
                {"title": "Town budget", "budget": "250000.00", "currency": "EUR"},
            ]
        }
    )

    title: Title


class RoundChange(_Settings):
    """Only the fields sent are changed. After opening, only `closes_at` and `public` may be."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"select": 3}]})

    title: Title | None = None
    reason: Reason | None = None


class Progress(BaseModel):
    projects: int = Field(description="Not withdrawn.")
    agents: int = Field(description="Not voided.")
    agents_responding: int = Field(description="Of those, how many have given any response.")
    responses: int = Field(description="Comparisons answered or skipped, and values given.")
    questions_per_agent: int = Field(description="How many one agent can expect.")
    stage: StageProgress | None = Field(description="The open stage.")
    stages_finished: int
    schedule_finished: bool = Field(description="True once a staged method has no more to ask.")


class RoundSettings(BaseModel):
    id: str
    title: str
    state: State
    question: str
    method: str
    schedule: Schedule = Field(description="Own queues, shared stages, or a value per project.")
    scale: Scale
    pooling: Pooling
    select: int | None
    budget: str | None
    currency: str | None
    selection: Selection
    category_caps: dict[str, str]
    exclusive_groups: list[list[str]]
    questions_per_agent: int | None
    quorum: int | None
    seed: int
    public: bool
    example: bool = Field(description="True for invented data.")
    closes_at: datetime | None
    created_at: datetime
    opened_at: datetime | None
    closed_at: datetime | None
    digest: str | None


class Round(RoundSettings):
    progress: Progress
    has_open_link: bool


class OrganizerToken(BaseModel):
    organizer_token: str = Field(description="Shown once: only its hash is kept.")
    organizer_link: str = Field(description="Signs in to the organizer's pages.")


class CreatedRound(Round, OrganizerToken):
    pass


class Action(BaseModel):
    action: str
    actor: Literal["admin", "organizer", "agent", "deadline"]
    agent: int | None
    detail: str | None
    reason: str | None
    at: datetime
