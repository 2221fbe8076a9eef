from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from app.services.awards.schemas import Award
from app.services.ballots.status import AgentStatus
from app.services.inputs.fields import Input, Label, Noted, Reason, Title
from app.services.round_settings import GivenSettings, StoredSettings
from app.services.rounds.inheritance import SHARED
from app.services.rounds.schemas import OrganizerToken, RoundSettings, RoundStatus


def _shared_fields(model: type[BaseModel]) -> dict[str, Any]:
    fields = model.model_fields
    return {name: Annotated[fields[name].annotation, fields[name]] for name in SHARED}


if TYPE_CHECKING:

    class _GivenOnce(GivenSettings): ...

    class _Shared(StoredSettings): ...

else:
    _GivenOnce = create_model("GivenOnce", __base__=Input, **_shared_fields(GivenSettings))
    _Shared = create_model("Shared", **_shared_fields(StoredSettings))


class NewElection(_GivenOnce):
    """The settings are those of each round that is added, unless it gives its own."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"title": "City budget", "currency": "EUR", "sealed": True}]
        }
    )

    title: Title
    listed: bool = Field(
        default=True, description="Whether anyone may read its pages before closing."
    )


class ElectionChange(_GivenOnce):
    """Only the fields sent are changed, in the election and in every one of its rounds."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"listed": True}]})

    title: Title | None = Field(default=None, description="The rounds keep their own.")
    reason: Reason | None = None


class ElectionSettings(RoundStatus, _Shared):
    title: str
    digest: str | None = Field(description="Of its rounds' digests, once all are counted.")


class Election(ElectionSettings):
    rounds: list[RoundSettings]


class CreatedElection(Election, OrganizerToken):
    pass


class ChangedElection(Election, Noted):
    pass


class OwnBallot(BaseModel):
    round: str = Field(description="Give it as `?round=` to the other routes under /me.")
    title: str
    district: str | None
    status: AgentStatus = Field(description="`finished` too if the round has nothing to ask.")


class OwnBallots(BaseModel):
    items: list[OwnBallot] = Field(description="Those for everyone first.")
    election: str | None = Field(description="Null for a lone round.")
    district: str | None = Field(description="The roll's, or the one that they chose.")
    may_choose_district: bool
    districts: list[str] = Field(description="All that have a round.")
    person: int = Field(default=0, exclude=True)


class DistrictChoice(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"district": "Old Town"}]})

    district: Label


class RoundResult(BaseModel):
    id: str
    title: str
    district: str | None
    selected: list[str] = Field(description="The keys of the projects that the count funds.")
    total_cost: str | None
    budget: str | None
    currency: str | None
    digest: str
    awards: list[Award] = Field(description="What is funded after the round's decisions.")
    awarded: str | None = Field(description="Their total.")
    decisions: int = Field(description="How many there are. With none, `awards` is the count.")


class ElectionResult(BaseModel):
    people_voted: int = Field(
        description="Each counts once. Ballots that name nobody count as the fewest who cast them."
    )
    rounds: list[RoundResult] = Field(description="Without a token, those that are `public`.")
    digest: str = Field(description="SHA-256 of all rounds' digests, sorted, one to a line.")
