from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.ballots.status import AgentStatus
from app.services.inputs.fields import (
    Category,
    Email,
    EmailText,
    ExternalId,
    Input,
    Key,
    Label,
    Name,
    Noted,
    OptionalWhy,
    Page,
    Why,
)
from app.services.round_settings import Language
from pairfund import limits

Origin = Literal["invited", "open_link", "import", "sign_in"]
Groups = Annotated[dict[Label, Category], Field(max_length=limits.GROUPS)]


class NewPerson(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"external_id": "1042", "district": "Old Town"}]}
    )

    name: Name | None = Field(default=None, description="By default, the address.")
    email: Email | None = Field(
        default=None, description="Only people who have an `external_id` can share one."
    )
    expertise: list[Category] | None = Field(default=None, max_length=limits.EXPERTISE)
    external_id: ExternalId | None = Field(
        default=None, description="The voter id. One id is one person."
    )
    district: Label | None = None
    language: Language | None = Field(default=None, description="Of their mail.")
    groups: Groups | None = Field(default=None, description="By name, such as `age band`.")


class AgentChange(NewPerson, OptionalWhy):
    """A field that is left out stays, and null empties it. So it is with each group, and `""`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Ann Lee"}]})

    name: Name | None = None


class AgentFilter(BaseModel):
    external_id: ExternalId | None = None
    email: EmailText | None = None
    status: AgentStatus | None = None
    unreachable: bool = False
    # Part of a name or an address, a whole voter id, or the agent's id.
    search: Name | None = None


class NewSession(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"external_id": "user-1042"}]})

    external_id: ExternalId


class Session(BaseModel):
    id: int = Field(description="The agent's.")
    token: str
    link: str


class NewAgents(Input):
    """Give `count`, `names` or `people`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"count": 3},
                {"names": ["Chair", "Treasurer"]},
                {"people": [{"name": "Chair", "email": "chair@example.org"}]},
            ]
        }
    )

    count: int | None = Field(default=None, ge=1, le=limits.AGENTS_PER_REQUEST)
    names: list[Name] | None = Field(
        default=None, min_length=1, max_length=limits.AGENTS_PER_REQUEST
    )
    people: list[NewPerson] | None = Field(
        default=None, min_length=1, max_length=limits.AGENTS_PER_REQUEST
    )
    codes: bool = Field(default=False, description="Also make a short code to print for each.")


class Reissue(OptionalWhy):
    code: bool = Field(default=False, description="Also make a short code to print.")


class Invitation(BaseModel):
    """Shown once: only hashes are kept."""

    id: int
    name: str | None
    token: str
    link: str
    code: str | None
    email: str | None = None
    external_id: str | None = None
    language: str | None = None
    other_columns: dict[str, str] = Field(
        default_factory=dict, description="The rest of their row in a file, for a mail merge."
    )


class Invitations(Page[Invitation], Noted):
    """Without those whose voter id or address already has an agent."""


class ListedPerson(BaseModel):
    """Tokens are shown once, so someone who was on the roll before this request has none here."""

    id: int | None = Field(description="Null if they were left out. A note says why.")
    new: bool = Field(description="False if they were known, or came earlier in this list.")
    external_id: str | None
    token: str | None = None
    link: str | None = None
    code: str | None = None


class ListedPeople(Noted):
    items: list[ListedPerson] = Field(description="One for each person given, in that order.")


class Agent(BaseModel):
    id: int
    name: str | None
    email: str | None
    external_id: str | None
    language: str | None
    district: str | None
    voting_district: str | None = Field(
        description="In an election: where their ballots are, by the roll or by their own choice."
    )
    groups: dict[str, str]
    expertise: list[str]
    status: AgentStatus = Field(description="Where a seal hides it, nobody is `finished`.")
    origin: Origin
    seat: int | None = Field(
        description="Their pseudonym in results; null until they take part, and if sealed."
    )
    voided: bool
    excused: bool = Field(description="No stage waits for them. Their answers count.")
    voted: bool
    locked: bool = Field(description="In a sealed round: no link can show or change their ballot.")
    responses: int = Field(description="In a sealed round, 1 for anyone who has voted.")
    conflicts: list[str] = Field(description="Empty in a sealed round that has opened.")
    reopened_agents: list[int] | None = Field(
        default=None,
        exclude_if=lambda ids: ids is None,
        description="Only after excusing, voiding or a conflict: `progress.reopened_agents`.",
    )


class CorrectedAgent(Agent, Noted):
    pass


class DetailChange(BaseModel):
    field: str
    old: Any
    new: Any


class ChangedAgent(BaseModel):
    """Someone whom a roll changes, under their earlier name."""

    id: int
    name: str | None
    external_id: str | None
    changes: list[DetailChange]
    stops_links: bool = Field(description="Links that were mailed to the old address stop working.")
    locks_ballot: bool = Field(
        description="They have voted in a sealed round, and get a new address."
    )


class MissingAgent(BaseModel):
    """Someone who is in the round, and not in a roll."""

    id: int
    name: str | None
    external_id: str | None
    voted: bool


class ReadingList(BaseModel):
    agent: int
    name: str | None
    excused: bool
    projects: list[str] = Field(description="Keys. For an excused agent, those that they judged.")
    put_on: list[str] = Field([], description="The keys that a manager put on it in the draft.")
    taken_off: list[str] = Field([], description="Those that a manager keeps off it.")


class ProjectReaders(BaseModel):
    key: str
    title: str
    readers: list[int]


class ReadingLists(BaseModel):
    """Without voided agents and withdrawn projects. In a draft, only what was dealt or put on."""

    projects_per_agent: int
    shortest_linking_size: int | None = Field(
        description="With these agents, shorter lists cannot hold and link every project."
    )
    outdated: bool = Field(
        default=False,
        description="Whether a draft's deal was dropped, because its agents, projects or "
        "`projects_per_agent` changed.",
    )
    agents: list[ReadingList]
    projects: list[ProjectReaders]


class Conflict(Why):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"key": "park", "reason": "Owns the land."}]}
    )

    key: Key


class OpenLink(BaseModel):
    """Anyone with it can become an agent. It cannot stop one person from voting twice."""

    token: str
    link: str


class Code(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"code": "7K3M-9QXA-2BHF"}]})

    code: str = Field(max_length=100)


class Erased(BaseModel):
    names: int
    mails_waiting: int = Field(
        default=0,
        exclude_if=lambda count: not count,
        description="Result mails that are still sent, and keep their address until then. Left "
        "out if there are none.",
    )
