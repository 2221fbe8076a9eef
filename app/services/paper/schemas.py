from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.services.inputs.fields import MAX_ID, Input, Label, Reason
from app.services.projects.cards import ProjectCard
from app.services.round_settings import Language
from pairfund import limits

BallotState = Literal["blank", "keyed", "voided"]


class NewRun(Input):
    count: int = Field(ge=1, le=limits.PAPER_RUN, description="For how many people.")
    district: Label | None = Field(
        default=None,
        description="For an election: each person gets this district's ballots, as well as those "
        "for everyone.",
    )
    language: Language | None = Field(default=None, description="By default, the round's.")
    wait_for_paper: bool = Field(default=False, description="Also turn on that setting.")


class Run(BaseModel):
    """Ballots that were made together."""

    id: int
    language: str
    district: str | None = None
    ballots: int
    keyed: int
    voided: int


class PaperBallot(BaseModel):
    """What was printed. It never holds what was keyed."""

    number: int
    round: str = Field(default="", description="The id of the round in which it counts.")
    run: int
    state: BallotState
    version: int = Field(description="How often it has been keyed or voided.")
    agent: int | None = Field(description="Whose it is, if that was keyed. Null if sealed.")
    questions: int
    pairs: list[Annotated[list[int], Field(min_length=2, max_length=2)]] | None = Field(
        description="The left and right projects' numbers. In a sealed round, null unless "
        "`version` is 0, since its pairs would find the ballot in the bundle."
    )


class NumberedProject(BaseModel):
    number: int
    withdrawn: bool
    card: ProjectCard


class Layout(BaseModel):
    """What all of a round's ballots share."""

    boxes: list[float] = Field(description="From box 1 on, the chance that the left is better.")
    projects: list[NumberedProject]


class Keying(Input):
    answers: list[int] = Field(
        max_length=limits.PROJECTS, description="Each question's box, or 0 if blank or spoilt."
    )
    favourites: list[int] = Field(
        default=[], max_length=limits.PROJECTS, description="The projects' printed numbers."
    )
    agent: Annotated[int, Field(ge=1, le=MAX_ID)] | None = Field(
        default=None,
        description="Whose ballot it is. By default, whose it was when it was last keyed, or in an "
        "election whose the other ballots of its set are.",
    )
    anonymous: bool = Field(default=False, description="Count it for nobody on the roll instead.")
    repeats: Literal["refuse", "first", "last"] = Field(
        default="refuse",
        description="If that agent has voted online: refuse, void the paper ballot, or count it "
        "in place of the online one.",
    )
    version: int = Field(default=0, ge=0, description="To correct a ballot, its `version`.")
    reason: Reason | None = Field(default=None, description="A correction needs one.")
