"""A round's settings. Each is declared here once, with its type, its check and its default.

The class that holds a setting decides who sees it and until when it can change. Requests,
responses, the stored round and a copy of it all follow from these classes.
"""

from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints
from zoneinfo import available_timezones

from babel.localedata import exists
from babel.numbers import is_currency
from pydantic import AfterValidator, BaseModel, Field, GetPydanticSchema, create_model
from typing_extensions import TypedDict

from app.services.inputs.fields import (
    MAX_ID,
    Amount,
    Caption,
    Category,
    Description,
    Input,
    Key,
    Time,
    Title,
    by_language,
)
from pairfund import limits
from pairfund.core.methods import METHODS
from pairfund.core.pooling import Pooling
from pairfund.core.record import Selection
from pairfund.core.scales import Scale
from pairfund.messages import Message
from pairfund.text import folded

# It asks about benefit alone, because selection accounts for cost.
DEFAULT_QUESTION = "Which project would bring more benefit, whatever it costs?"

AWAITS_PAPER = "Whether it is `closed` and not yet counted, because of `wait_for_paper`."


def _method(name: str) -> str:
    if name not in METHODS:
        raise ValueError(Message("unknown_method", "must be one of {all}", all=", ".join(METHODS)))
    return name


def _currency(code: str) -> str:
    if not (code.isascii() and is_currency(code.upper())):
        raise ValueError("must be a currency's three-letter code, such as EUR or USD")
    return code.upper()


@cache
def time_zones() -> list[str]:
    return ["UTC", *sorted(zone for zone in available_timezones() if "/" in zone)]


def _time_zone(name: str) -> str:
    if name not in time_zones():
        raise ValueError("must be a time zone such as Europe/Warsaw")
    return name


def _language(code: str) -> str:
    if not (len(code) <= 3 and code.isascii() and code.isalpha() and exists(code.lower())):
        raise ValueError("must be a language code, such as de")
    return code.lower()


def _range(ends: list[float]) -> list[float]:
    if not -limits.ESTIMATE <= ends[0] < ends[1] <= limits.ESTIMATE:
        raise ValueError("must give the lowest value, and then a higher one")
    return ends


TimeZone = Annotated[str, AfterValidator(_time_zone)]
Language = Annotated[str, AfterValidator(_language)]
ValueRange = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_range)]
MethodName = Annotated[
    str, Field(json_schema_extra={"enum": list(METHODS)}), AfterValidator(_method)
]
Currency = Annotated[
    str, Field(json_schema_extra={"pattern": "^[A-Za-z]{3}$"}), AfterValidator(_currency)
]
Select = Annotated[int, Field(ge=1, le=limits.PROJECTS)]
Group = Annotated[list[Key], Field(min_length=2, max_length=limits.PROJECTS)]


class RoundTranslation(TypedDict, total=False):
    """A round's texts in one language. `categories` is keyed by the projects' own categories."""

    title: Caption | None
    question: Caption | None
    organizer_name: Caption | None
    introduction: Description | None
    contact: Caption | None
    privacy_notice: Description | None
    categories: Annotated[dict[Category, Category], Field(max_length=limits.PROJECTS)]


TRANSLATED_TEXTS = tuple(name for name in RoundTranslation.__annotations__ if name != "categories")


def _settled(translations: dict[str, Any]) -> dict[str, Any]:
    for texts in translations.values():
        names = texts.get("categories", {})
        if len(set(map(folded, names))) < len(names):
            raise ValueError("a category is given twice in one language")
    return _without_blanks(by_language(translations))


def _without_blanks(texts: dict[str, Any]) -> dict[str, Any]:
    inner = {k: _without_blanks(v) if isinstance(v, dict) else v for k, v in texts.items()}
    return {name: text for name, text in inner.items() if name and text}


_GivenTranslations = Annotated[dict[str, RoundTranslation], Field(max_length=limits.TRANSLATIONS)]
# Plain dictionaries once stored, so that loading a round does not check every text again.
RoundTranslations = Annotated[
    dict[str, dict[str, Any]],
    GetPydanticSchema(lambda _, handler: handler.generate_schema(_GivenTranslations)),
    AfterValidator(_settled),
]


class Presentation(Input):
    """Voters see these, and they can change at any time."""

    public: bool = Field(default=True, description="Whether anyone may read the closed result.")
    listed: bool = Field(
        default=False, description="Whether anyone may read the round's page before closing."
    )
    organizer_name: Title | None = Field(default=None, description="Who asks, such as a council.")
    introduction: Description | None = Field(default=None, description="Markdown.")
    contact: Title | None = None
    privacy_notice: Description | None = Field(default=None, description="Markdown.")
    language: Language = Field(default="en", description="Of the round's own text and its mail.")
    translations: RoundTranslations = Field(
        default={}, description="The round's texts by language code. A change replaces them all."
    )
    timezone: TimeZone = Field(default="UTC", description="In which the pages show every time.")
    wait_for_paper: bool = Field(
        default=False,
        description="At the deadline, stop only the online voting. Paper ballots can still be "
        "keyed and imported, and the count comes when the organizer closes the round.",
    )


class BallotRules(Input):
    """Voters see these. Opening freezes them, except that the deadline can still move."""

    method: MethodName = "cyclic"
    scale: Scale = "paper"
    currency: Currency | None = None
    value_range: ValueRange | None = Field(
        default=None, description="Under `mean`, the lowest and highest value that may be given."
    )
    favourites: int = Field(
        default=0, ge=0, le=limits.PROJECTS, description="How many projects an agent may mark."
    )
    projects_per_agent: int | None = Field(
        default=None,
        ge=2,
        le=limits.PROJECTS,
        description="Under `personal_adaptive`, how many projects one agent reads, if not all.",
    )
    panel: bool | None = Field(
        default=None,
        description="Whether the agents are reviewers, who read their projects first and can "
        "comment on them. By default they are, unless the method is one for crowds.",
    )
    sealed: bool = Field(
        default=False,
        description="Nobody sees answers before closing, and closing cuts names from ballots.",
    )
    opens_at: Time | None = Field(default=None, description="When a draft opens by itself.")
    closes_at: Time | None = None


class CountRules(Input):
    """A voter's ballot does not show these. Opening freezes them."""

    select: Select | None = Field(default=None, description="How many projects to fund.")
    selection: Selection = "greedy"
    exclusive_groups: list[Group] = Field(
        default=[],
        max_length=limits.PROJECTS,
        description="Project keys; at most one of each group is funded.",
    )
    questions_per_agent: int | None = Field(
        default=None,
        ge=1,
        le=limits.QUESTIONS_PER_AGENT,
        description="For `cyclic`, `focused` and both adaptive methods.",
    )
    quorum: int | None = Field(
        default=None,
        ge=1,
        le=limits.AGENTS,
        description="Responses that each pair of a stage needs; by default, every agent's.",
    )
    min_agents: int | None = Field(
        default=None,
        ge=0,
        le=limits.AGENTS,
        description="A project that fewer agents judged ranks after the rest; by default, a fifth "
        "of the median project's agents, and at most 10.",
    )
    favourites_share: int = Field(
        default=100, ge=1, le=100, description="The per cent that `equal_shares` shares out."
    )
    raise_shares: bool = Field(
        default=False,
        description="Under `equal_shares` with a budget, raise every share for as long as the "
        "winners fit (Add1).",
    )


class GivenSettings(Presentation, BallotRules, CountRules):
    """All settings as a request gives them. Those below get another type when they are stored."""

    budget: Amount | None = Field(default=None, description="Or how much to spend.")
    category_caps: dict[Category, Amount] = Field(
        default={}, max_length=limits.PROJECTS, description="The most to spend on a category."
    )
    pooling: Pooling | None = Field(
        default=None, description="By default `mean`, and `log_odds` for both adaptive methods."
    )
    question: Title | None = Field(default=None, description="By default, about benefit.")
    seed: int | None = Field(default=None, ge=0, le=MAX_ID, description="By default, random.")


DEFAULTS = GivenSettings().model_dump()


def _without_checks(*models: type[BaseModel]) -> type[BaseModel]:
    """Return a model with these fields, all required and none checked beyond its type.

    A stored value must open even if today's checks would refuse it.
    """
    declared = {name: field for model in models for name, field in model.model_fields.items()}
    annotations = {name: field.annotation for name, field in declared.items()}
    bare = get_type_hints(type("Bare", (), {"__annotations__": annotations}))
    fields: dict[str, Any] = {
        name: (bare[name], Field(description=field.description)) for name, field in declared.items()
    }
    return create_model("Unchecked", **fields)


if TYPE_CHECKING:

    class VoterSettings(Presentation, BallotRules): ...

    class _CountRules(CountRules): ...

else:
    VoterSettings = _without_checks(Presentation, BallotRules)
    _CountRules = _without_checks(CountRules)


def is_for_panel(round: VoterSettings) -> bool:
    """Return whether a round's pages speak to reviewers, and not to voters."""
    return not METHODS[round.method].for_crowds if round.panel is None else round.panel


def reads_first(round: VoterSettings) -> bool:
    """Return whether a round's agents read their projects before the first question."""
    return bool(round.projects_per_agent) or is_for_panel(round)


class StoredSettings(VoterSettings, _CountRules):
    """The settings with their defaults filled in. A subclass adds the amounts, in its own form."""

    title: str
    question: str
    pooling: Pooling
    seed: int
