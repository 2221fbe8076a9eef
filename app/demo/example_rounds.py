"""The invented town's rounds: an open and a finished vote, and the same for an expert panel."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import select

from app import clock
from app.db.tables import rounds as round_table
from app.demo import awarding, drawings, residents, reviewing
from app.demo.canvas import painted
from app.demo.city import City, prepare_city
from app.demo.town import RENEWAL_FUND, TOWN_FUND, TRANSLATIONS, Proposal
from app.services.access.roles import Admin, Bearer, Organizer
from app.services.agents import ways_in
from app.services.agents.schemas import NewAgents
from app.services.people import adding
from app.services.projects import editing, pictures, withdrawing
from app.services.projects.schemas import NewProject, ProjectChange, Withdrawal
from app.services.round_settings import is_for_panel
from app.services.rounds import configuration, steps
from app.services.rounds.schemas import NewRound
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound

_ZONE = "Europe/Dublin"
_COUNCIL: dict[str, Any] = {
    "budget": Decimal(240_000),
    "currency": "EUR",
    "organizer_name": "Alderbrook Town Council",
    "contact": "Write to vote@example.org, or ask at the library desk.",
    "timezone": _ZONE,
    "seed": 1,
}
_TOWN_VOTE: dict[str, Any] = _COUNCIL | {
    "scale": "five",
    "questions_per_agent": 10,
    "selection": "equal_shares",
    "favourites": 3,
    "favourites_share": 50,
    "listed": True,
    "sealed": True,
    "privacy_notice": "The council uses your answers only to count this vote. The ballots are "
    "published **without names**. Read [how we keep your data](https://example.org/privacy).",
}
# Release 0.1.0's examples have other titles, so they are left as they are.
_OPEN = NewRound(
    title="Alderbrook town vote",
    introduction="You proposed the projects, and now **you decide** which of them are built next "
    "year. Everyone who lives in Alderbrook and is 14 or older may vote.",
    **_TOWN_VOTE,
)
_FINISHED = NewRound(
    title="Alderbrook renewal vote",
    introduction="Residents chose how to spend the **renewal fund**. Thank you for taking part.",
    **_TOWN_VOTE,
)
_PANEL = NewRound(
    title="Alderbrook expert panel",
    introduction="The council asks its advisers for a second opinion on the residents’ projects.",
    method="personal_adaptive",
    pooling="log_odds",
    public=False,
    **_COUNCIL,
)
_AWARDED = _PANEL.model_copy(
    update={
        "title": "Alderbrook grants panel",
        "introduction": "The council’s advisers reviewed the applications for its small grants.",
        "budget": Decimal(130_000),
        "public": True,
    }
)
_APPLICATIONS = RENEWAL_FUND[:8]


@dataclass(frozen=True)
class Demo:
    public_page: str
    code: str | None
    voting_link: str
    result: str
    panel_link: str
    awards: str
    city: City


def prepare_demo(runtime: Runtime, base_url: str) -> Demo:
    """Make whichever example round is missing. Only rounds marked as examples are looked at."""
    finished = _example(runtime, base_url, _FINISHED, RENEWAL_FUND, voters=80)
    _finish(runtime, finished)
    evening = (
        clock.now().astimezone(ZoneInfo(_ZONE)).replace(hour=20, minute=0, second=0, microsecond=0)
    )
    dated = _OPEN.model_copy(update={"closes_at": (evening + timedelta(days=28)).astimezone(UTC)})
    running = _example(runtime, base_url, dated, TOWN_FUND, voters=12)
    panel = _example(runtime, base_url, _PANEL, TOWN_FUND, voters=0)
    reviewing.review(runtime, panel, TOWN_FUND, base_url)
    awarded = _example(runtime, base_url, _AWARDED, _APPLICATIONS, voters=0)
    reviewing.review(runtime, awarded, _APPLICATIONS, base_url)
    awarding.close_and_decide(runtime, awarded)
    # Only the hashes of links and codes are kept, so each run makes new ones.
    resident, expert = (
        adding.add_agents(runtime, each, NewAgents(count=1, codes=True), base_url).items[0]
        for each in (running, panel)
    )
    return Demo(
        public_page=f"{base_url}/r/{configuration.get_settings(runtime, running).id}",
        code=resident.code,
        voting_link=ways_in.create_open_link(runtime, running, None, base_url).link,
        result=f"{base_url}/results/{configuration.get_settings(runtime, finished).id}",
        panel_link=expert.link,
        awards=f"{base_url}/results/{configuration.get_settings(runtime, awarded).id}",
        city=prepare_city(runtime, base_url),
    )


def _example(
    runtime: Runtime, base_url: str, new: NewRound, proposals: Sequence[Proposal], voters: int
) -> Organizer:
    """Make an example round, or find it, and return its organizer.

    Each step is skipped if it is done, so a run that was interrupted is completed.
    """
    if (id := _find(runtime, new.title)) is None:
        configuration.create_round(runtime, Admin(), new, base_url, example=True)
        return _example(runtime, base_url, new, proposals, voters)
    organizer = Organizer(id, "admin")
    round = configuration.get_round(runtime, organizer)
    if round.state == "draft":
        if not round.progress.projects:
            editing.add_projects(runtime, organizer, [_project(each) for each in proposals])
        pictures.set_logo(runtime, organizer, painted(drawings.logo, width=80))
        for proposal in proposals:
            pictures.set_picture(runtime, organizer, proposal.key, painted(proposal.draw))
        if is_for_panel(round):
            reviewing.attach_proposals(runtime, organizer, proposals)
        steps.open_round(runtime, organizer)
    if voters and round.state != "closed" and not round.progress.responses:
        invited = adding.add_agents(runtime, organizer, NewAgents(count=voters), base_url)
        for number, invitation in enumerate(invited.items):
            residents.vote(runtime, Bearer(invitation.token), proposals, seed=number)
    return organizer


def _finish(runtime: Runtime, organizer: Organizer) -> None:
    if configuration.get_settings(runtime, organizer).state == "open":
        corrected = ProjectChange(description="Roofs, seats and lighting on routes 1 and 4.")
        editing.change_project(runtime, organizer, "shelters", corrected)
        why = "The county has agreed to pay for the floodlights itself."
        withdrawal = Withdrawal(reason="Letter from the county.", public_reason=why)
        withdrawing.withdraw_project(runtime, organizer, "floodlights", withdrawal)
    steps.close_round(runtime, organizer)


def _find(runtime: Runtime, title: str) -> int | None:
    """Return the id of the example round with this title, if it can still be used.

    Once a round to vote in has closed, it no longer serves as that.
    """
    with runtime.db.read() as connection:
        rows = connection.execute(select(round_table).filter_by(example=True, title=title)).all()
    found = map(StoredRound.of, rows)
    finished = title in (_FINISHED.title, _AWARDED.title)
    usable = (each.id for each in found if finished or each.state != "closed")
    return next(usable, None)


def _project(proposal: Proposal) -> NewProject:
    shared = proposal._asdict().keys() & NewProject.model_fields.keys()
    return NewProject.model_validate(
        {name: getattr(proposal, name) for name in shared}
        | {
            "url": f"https://example.org/alderbrook/{proposal.key}",
            "translations": TRANSLATIONS.get(proposal.key),
        }
    )
