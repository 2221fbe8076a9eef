"""A bundle's sections and their fields, for its reader and for the OpenAPI document.

Version 1 lacks the sections and settings that have a default here, and counts as those defaults.
Version 2 lacks only `raise_shares` and `uncontested`.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from pairfund import limits
from pairfund.core.pooling import Pooling
from pairfund.core.receipts import RECEIPT_FORM
from pairfund.core.record import Selection
from pairfund.core.scales import Scale

FORMAT = "pairfund-bundle"
VERSION = 3

_Index = Annotated[int, Field(ge=0, lt=2**31)]
_Count = Annotated[int, Field(ge=1, lt=2**63)]
_Value = Annotated[float, Field(ge=-limits.ESTIMATE, le=limits.ESTIMATE)]
_Amount = Annotated[str, Field(pattern=r"^[0-9]{1,20}(\.[0-9]{1,20})?$")]


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


class BundleSettings(_Strict):
    title: str
    question: str
    method: str
    seed: int
    select: _Count | None
    budget: _Amount | None
    currency: str | None
    decimals: int = Field(ge=0, le=4)
    selection: Selection
    category_caps: dict[str, _Amount]
    exclusive_groups: list[list[str]]
    scale: Scale
    pooling: Pooling
    questions_per_agent: _Count | None
    quorum: _Count | None
    min_agents: _Index | None = Field(default=0, description="Null for the automatic value.")
    value_range: Annotated[list[_Value], Field(min_length=2, max_length=2)] | None = None
    favourites: _Index = 0
    favourites_share: int = Field(default=100, ge=1, le=100)
    raise_shares: bool = False
    projects_per_agent: _Count | None = None
    sealed: bool = False
    uncontested: bool = False


class BundleProject(_Strict):
    key: str
    title: str
    description: str | None
    cost: _Amount | None
    category: str | None


class BundleWithdrawal(_Strict):
    project: str
    revision: _Index


class BundleVoid(_Strict):
    agent: _Index
    revision: _Index


class BundleConflict(BundleVoid):
    project: str


class BundleStage(_Strict):
    planned: _Index
    finished: _Index | None
    pairs: list[Annotated[list[str], Field(min_length=2, max_length=2)]]


class BundleJudgment(_Strict):
    agent: _Index
    left: str
    right: str
    probability: float | None = Field(default=None, ge=0, le=1)
    skip: Literal["cannot_judge"] | None = None
    stage: _Index | None
    imported: bool


class BundleVoidedJudgment(_Strict):
    """It counted until its batch was voided, at `revision`."""

    agent: _Index
    left: str
    right: str
    probability: float | None = Field(ge=0, le=1, description="Null for a skip.")
    stage: _Index
    revision: _Index


class BundleEstimate(_Strict):
    agent: _Index
    project: str
    value: _Value


class BundleFavourites(_Strict):
    agent: _Index
    projects: list[str]


class BundleWave(_Strict):
    first_seat: _Index
    exposures: list[_Index] = Field(
        description="Appearances in a million queues, in the order of `projects`."
    )


class BundleReadingList(_Strict):
    agent: _Index
    projects: list[str]


class BundleReceipt(_Strict):
    agent: _Index
    receipt: str = Field(pattern=RECEIPT_FORM)


class BundleFile(_Strict):
    """A bundle. The manual's page on recounts explains each section."""

    format: str
    version: int
    digest: str
    settings: BundleSettings
    projects: list[BundleProject] = Field(min_length=1, max_length=limits.PROJECTS)
    withdrawals: list[BundleWithdrawal]
    voids: list[BundleVoid]
    conflicts: list[BundleConflict]
    stages: list[BundleStage]
    waves: list[BundleWave] = []
    reading_lists: list[BundleReadingList] = []
    receipts: list[BundleReceipt] = []
    voided_judgments: list[BundleVoidedJudgment] = []
    # These are checked a row at a time: a million models at once would take gigabytes.
    estimates: list[SkipValidation[BundleEstimate]]
    favourites: list[SkipValidation[BundleFavourites]] = []
    judgments: list[SkipValidation[BundleJudgment]]
    result: dict[str, Any]
