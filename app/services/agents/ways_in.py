"""The ways in besides a personal link: a typed code, and a round's open link."""

from sqlalchemy import Connection, select

from app.db.tables import IN_ELECTION, agents, credentials, rounds
from app.services import audit, idempotency, tokens
from app.services.access import rate_limits, roles
from app.services.access.roles import Bearer, Organizer
from app.services.agents.inviting import invite, require_places, staged_among, store_agents
from app.services.agents.schemas import Invitation, OpenLink
from app.services.ballots.seats import draw_seats
from app.services.runtime import Runtime
from app.services.stored_round import locked_round, require_apart
from pairfund import limits
from pairfund.errors import Forbidden, InvalidInput, Unauthorized, WrongState

_DEVICES = 20


def redeem_code(runtime: Runtime, typed: str, address: str, base_url: str) -> Invitation:
    """Exchange a code for a token. It can be used again, on another device.

    A typing mistake fails the check character and costs nothing, and neither does a right code.
    So only real guessing uses up an address's attempts, however many voters share it.
    """
    code = tokens.read_code(typed)
    if code is None:
        message = "this has a typing mistake. A code has 12 letters and digits."
        raise InvalidInput("mistyped_code", message, at="code")
    limit = runtime.settings.code_guesses_per_minute
    with runtime.db.read() as connection:
        rate_limits.check(connection, "code", address, limit)
        agent = connection.execute(
            select(agents)
            .join(credentials, credentials.c.person_id == agents.c.person_id)
            .join(rounds, rounds.c.id == agents.c.round_id)
            .where(~IN_ELECTION)
            .where(credentials.c.hash == tokens.hash_token(code), credentials.c.kind == "code")
        ).first()
    with runtime.db.write() as connection:
        rate_limits.spend(connection, "code", address, limit, cost=0 if agent else 1)
    if agent is None:
        raise Unauthorized("invalid_code", "unknown, or since replaced.", at="code")
    with locked_round(runtime, agent.round_id, shared=True) as (connection, _):
        # Under the round's lock, so that a reissue cannot leave this new token alive.
        if not tokens.is_stored(connection, code):
            raise Unauthorized("invalid_code", "it has been replaced.", at="code")
        if agent.voided is not None:
            raise Forbidden("agent_voided", "The organizer has voided this invitation.")
        token = new_session(connection, agent.person_id)
    link = tokens.voting_link(base_url, token)
    return Invitation(id=agent.id, name=None, token=token, link=link, code=None)


def new_session(connection: Connection, person_id: int) -> str:
    """Make a token for one more device. Past the limit, the oldest is signed out."""
    oldest = (
        select(credentials.c.hash)
        .filter_by(person_id=person_id, kind="session")
        .order_by(credentials.c.created_at.desc())
        .offset(_DEVICES - 1)
    )
    connection.execute(credentials.delete().where(credentials.c.hash.in_(oldest)))
    token = tokens.new_token()
    connection.execute(
        credentials.insert(), tokens.credential(token, "session", person_id=person_id)
    )
    return token


def create_open_link(
    runtime: Runtime, organizer: Organizer, reason: str | None, base_url: str
) -> OpenLink:
    """Make the round's open link, in place of any earlier one."""
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        require_apart(round)
        if staged := staged_among(connection, round):
            message = (
                "Under '{method}' everyone waits for each stage, so a stranger who joined and left "
                "would hold it up. An open link needs a method without stages."
            )
            raise WrongState("staged_method", message, method=staged.method)
        token = tokens.replace_token(connection, "open_link", round.id)
        audit.log(connection, round.id, organizer.actor, "create_open_link", reason=reason)
        link = OpenLink(token=token, link=tokens.joining_link(base_url, token))
        return idempotency.keep(connection, round, link)


def remove_open_link(runtime: Runtime, organizer: Organizer) -> None:
    with locked_round(runtime, organizer.round_id) as (connection, round):
        tokens.revoke(connection, "open_link", round.id)
        audit.log(connection, round.id, organizer.actor, "remove_open_link")


def join(runtime: Runtime, bearer: Bearer, base_url: str) -> Invitation:
    """Become a new agent of the round whose open link this is."""
    round_id = _linked_round(runtime, bearer)
    with locked_round(runtime, round_id, "open", shared=True) as (connection, round):
        # Under the round's lock, so that nobody joins once the link's removal is acknowledged.
        if not tokens.is_stored(connection, bearer.token or ""):
            raise roles.invalid_token()
        rate_limits.spend(connection, "join", bearer.address, runtime.settings.joins_per_minute)
        seat = None if round.is_election else draw_seats(connection, round, 1)[0]
        if seat is None:
            require_places(connection, round, 1)
        elif max(seat, round.seats) >= limits.AGENTS:
            message = "A round holds {most:,} <agents>."
            raise WrongState("too_many_agents", message, most=limits.AGENTS)
        added = store_agents(connection, round, [{"seat": seat}], "open_link")
        (invitation,) = invite(connection, added, base_url, codes=False)
        return idempotency.keep(connection, round, invitation)


def _linked_round(runtime: Runtime, bearer: Bearer) -> int:
    identity = roles.identify(runtime, bearer)
    if identity.role != "open_link" or identity.round_id is None:
        roles.refuse(runtime, bearer, "the token of a round's open link")
    return identity.round_id


def has_open_link(runtime: Runtime, organizer: Organizer) -> bool:
    with runtime.db.read() as connection:
        return tokens.has_open_link(connection, organizer.round_id)
