"""The portfolio object: what the API, `rank --json` and a bundle hold."""

from typing import Literal

from pydantic import BaseModel, Field

from pairfund.core.record import Selection
from pairfund.core.selection.verdicts import Reason as Reason

WarningCode = Literal[
    "no_answers",
    "tie_at_cut",
    "unseen_projects",
    "disconnected_groups",
    "undefeated",
    "not_converged",
    "schedule_unfinished",
    "unanswered_pairs",
    "close_call",
    "single_agent",
    "depends_on_one_agent",
    "side_bias",
    "constant_agents",
    "not_proven_optimal",
    "weighted_answers",
    "thin_evidence",
    "ranked_by_favourites",
    "stages_ended_early",
    "agents_unfinished",
    "agents_excused",
]

_ADDED = "Null in a result that release 0.1.0 stored."

FirmnessCode = Literal["none", "single_agent", "panel", "crowd"]


class Interval(BaseModel):
    low: float
    high: float


class Preferred(BaseModel):
    """The counted answers that put a project above the other, below it, and level with it."""

    wins: int
    losses: int
    ties: int


class Supporters(BaseModel):
    """The money of the agents who marked a project, together. Amounts are rounded down."""

    had: str = Field(description="Their shares at the start.")
    left: str = Field(description="What remained once they had paid for their funded favourites.")


class RankedProject(BaseModel):
    key: str
    title: str
    rank: int = Field(description="1 is best.")
    log_strength: float | None = Field(
        description="ln π, centred on 0; null for a method or project without one."
    )
    score: float | None = Field(
        description="What the method ranks by: log-strength, mean value, mean Borda points or "
        "places above last. Null for a project that nobody judged."
    )
    interval: Interval | None = Field(description="A 90% interval for `score`.")
    chance: float | None = Field(
        description="The chance that the population behind these agents would select it; null "
        "with fewer than two agents. Under `equal_shares` the favourites are taken as cast."
    )
    benefit: float | None = Field(
        description="From 0 to 1: the mean chance of beating the other projects, or under `mean` "
        "the share of the best mean value. Null for a project that is unjudged or thinly judged."
    )
    answers: int = Field(description="Counted answers or estimates about this project.")
    agents: int | None = Field(default=None, description=f"The agents who gave them. {_ADDED}")
    favourites: int = Field(default=0, description="The agents who marked it as a favourite.")
    supporters: Supporters | None = Field(
        default=None,
        description="Under `equal_shares` with a budget, for a favourite that the shares did not "
        "fund. Null in a result that an earlier release stored.",
    )
    preferred: Preferred | None = Field(default=None, description=_ADDED)
    cost: str | None
    category: str | None
    selected: bool
    reason: Reason
    explanation: str = Field(description="`reason` as an English sentence.")
    blocked_by: list[str] = Field(description="Funded projects that exclude this one.")
    available: str | None = Field(
        default=None, description="What the budget or the cap had left, if that was too little."
    )
    cap: str | None = Field(default=None, description="The category whose cap it would exceed.")


class Notice(BaseModel):
    code: WarningCode
    message: str
    projects: list[str] = Field(description="Keys of the projects concerned.")
    count: int | None = Field(
        default=None, description="The groups, pairs, stages or agents that the message counts."
    )


class Swing(BaseModel):
    """How the portfolio changes without one agent."""

    agent: int
    added: list[str]
    removed: list[str]


class Diagnostics(BaseModel):
    """Agents are named by seat. Nothing here changes anyone's weight."""

    left_share: float | None = Field(description="Of answers with a preference, those for left.")
    constant_agents: list[int] = Field(description="Agents who always gave one answer.")
    leave_one_out: list[Swing] | None = Field(
        description="Agents without whom the portfolio differs; null for a crowd or one agent, "
        "and where it would take too long."
    )


class Shares(BaseModel):
    """What Equal Shares did. Under `select` there are no amounts: it shares out places."""

    percent: int = Field(description="The round's `favourites_share`.")
    agents: int = Field(description="Everyone who took part, each with an equal share.")
    funded: int = Field(description="How many projects the favourites funded.")
    spent: str | None = Field(description="What those cost.")


class RaisedShares(BaseModel):
    """How far `raise_shares` raised each agent's share."""

    first: str = Field(description="The equal share, rounded down to a whole unit of the currency.")
    last: str = Field(description="The share in the count that was kept.")
    every_step: bool = Field(
        description="False if there were too many steps to take in turn, and the rest were "
        "bisected."
    )


class Portfolio(BaseModel):
    selected: list[str] = Field(description="Keys, best first.")
    ranking: list[RankedProject] = Field(description="Every project that is not withdrawn.")
    warnings: list[Notice]
    final: bool
    method: str
    select: int | None
    budget: str | None
    selection: Selection | None = Field(
        default=None, description="Null without a budget, unless it is `equal_shares`."
    )
    shares: Shares | None = Field(default=None, description="Null unless under `equal_shares`.")
    share: str | None = Field(
        default=None,
        description="Under `equal_shares` with a budget, each agent's share after any raising, "
        "rounded down. Null in a result that an earlier release stored.",
    )
    raised_shares: RaisedShares | None = Field(
        default=None, description="Null without `raise_shares`, or without a counted favourite."
    )
    everything_fitted: bool | None = Field(
        default=None,
        description="Whether every project that is not withdrawn is selected. Null in a result "
        "that was stored before release 0.3.0.",
    )
    uncontested: bool = Field(
        default=False,
        description="True for a round of an election that asked nothing, because all that could "
        "be funded fitted together. Its ranking is only a lot.",
    )
    min_agents: int = Field(default=0, description="As applied, if the round's is automatic.")
    currency: str | None
    total_cost: str | None = Field(description="Of the selected projects, if all have a cost.")
    withdrawn: list[str]
    agents: int = Field(description="Agents with a counted answer, estimate or favourite.")
    answers: int
    skipped: int = Field(description='"Cannot judge" responses.')
    converged: bool | None = Field(description="Null for a method without a fit.")
    firmness: str = Field(description="What `interval` and `chance` mean in this round.")
    firmness_code: FirmnessCode = Field(default="none", description="`firmness` as a stable code.")
    diagnostics: Diagnostics
    digest: str | None = Field(default=None, description="The bundle's digest, once closed.")


class Matrix(BaseModel):
    """W′ over the projects that are not withdrawn. Rows and columns follow `keys`."""

    keys: list[str]
    probabilities: list[list[float | None]] = Field(
        description="The pooled chance that the row's project is better than the column's; "
        "null on the diagonal and where nobody answered."
    )
    counts: list[list[int]] = Field(description="The counted answers behind each probability.")
