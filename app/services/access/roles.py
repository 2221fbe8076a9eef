"""Who is calling, and what they may reach.

A use case takes an `Admin`, `Organizer`, `Viewer` or `Reader`, which only this module hands out.
Agents are checked in `voting.agent_transaction`, inside the transaction that they write in.
"""

import hmac
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Literal, NoReturn

from pydantic import SecretStr
from sqlalchemy import Connection, bindparam, func, select

from app import clock
from app.db.locks import lock_installation
from app.db.tables import IN_ELECTION, agents, credentials, memberships, rounds, staff
from app.services import tokens
from app.services.access import rate_limits
from app.services.access.permissions import PERMISSIONS, Permission, Role
from app.services.audit import Actor
from app.services.lifecycle.advancing import advance
from app.services.runtime import Runtime
from app.services.stored_round import ELECTION_PREFIX, StoredRound, load_round, parent_of
from pairfund.errors import Forbidden, NotFound, RateLimited, Unauthorized, WrongState

CONSOLE_LINK_LIFETIME = timedelta(hours=24)
STAFF_SESSION_LIFETIME = timedelta(days=5)
STRONG_TOKEN_LENGTH = 16

_parent = credentials.alias("parent")
# Of a person's rounds, the one that holds their roll.
_ON_ROLL = (
    select(agents.c.round_id)
    .join_from(agents, rounds)
    .where(agents.c.person_id == credentials.c.person_id, ~IN_ELECTION)
    .scalar_subquery()
)
# A session is whatever it came from.
_STORED = (
    select(
        credentials.c.kind.in_(tokens.SESSIONS).label("is_session"),
        func.coalesce(_parent.c.kind, credentials.c.kind).label("kind"),
        func.coalesce(_parent.c.created_at, credentials.c.created_at).label("created_at"),
        func.coalesce(credentials.c.round_id, _ON_ROLL).label("round_id"),
        credentials.c.person_id,
    )
    .select_from(credentials)
    .outerjoin(_parent, _parent.c.hash == credentials.c.parent)
    .where(credentials.c.hash == bindparam("hash"), tokens.UNEXPIRED)
)
_ACCOUNT = (
    select(staff)
    .join(credentials)
    .where(credentials.c.hash == bindparam("hash"), credentials.c.kind == "staff")
    .where(credentials.c.created_at > bindparam("since"))
)
_ROLE = select(memberships.c.role).filter_by(
    staff_id=bindparam("staff"), election_id=bindparam("election")
)
_ROUND = select(rounds).filter_by(public_id=bindparam("id"))


@dataclass(frozen=True, repr=False)
class Bearer:
    """A token as presented, and the address that it came from."""

    token: str | None
    address: str = ""
    # The admin's and organizers' sessions count only in a cookie, and never as the API's tokens.
    in_cookie: bool = False
    # Which of a person's ballots is meant, by its round's public id.
    round: str | None = None


@dataclass(frozen=True)
class Identity:
    role: Literal["admin", "organizer", "agent", "open_link"]
    round_id: int | None = None
    round: str | None = None
    is_session: bool = False


@dataclass(frozen=True)
class Account:
    """A member of staff who has signed in."""

    id: int
    name: str
    email: str
    admin: bool
    has_password: bool

    @classmethod
    def of(cls, row: Any) -> "Account":
        return cls(row.id, row.name, row.email, row.admin, row.password_hash is not None)

    def as_actor(self, role: Role | Literal["admin"]) -> Actor:
        word = "admin" if role == "admin" else "organizer"
        return Actor(word, name=self.name, email=self.email, role=role)


@dataclass(frozen=True)
class Admin:
    actor: str = "admin"


@dataclass(frozen=True)
class Reader:
    """May read a round's page, its projects and its public log."""

    round_id: int


@dataclass(frozen=True)
class AgentReader(Reader):
    """May read only what one agent may. `agent_id` is None if a seal hides their ballot."""

    agent_id: int | None


@dataclass(frozen=True)
class Viewer(Reader):
    """May read its result too."""


@dataclass(frozen=True)
class Organizer(Viewer):
    """Is on a round's staff, or holds its token. `actor` is for the log."""

    actor: str
    role: Role = "manager"
    # Null for a token.
    staff_id: int | None = None
    # False for a round's own token, which does not reach the election around that round.
    reaches_election: bool = True

    def may(self, permission: Permission) -> bool:
        return permission in PERMISSIONS[self.role]


def identify(runtime: Runtime, bearer: Bearer) -> Identity:
    """Return whose token this is, or raise `Unauthorized`.

    A person's leads to the round that `bearer` names, if that is theirs, and otherwise to their
    election or lone round. Only wrong tokens count against an address, so a guesser locks out
    no voter beside them.
    """
    if not bearer.token:
        raise missing_token()
    limit = runtime.settings.token_guesses_per_minute
    with runtime.db.read() as connection:
        if is_configured_admin_token(runtime, bearer.token):
            if len(bearer.token) < STRONG_TOKEN_LENGTH:
                # This one can be guessed, so a limited address must not learn that it is right.
                rate_limits.check(connection, "token", bearer.address, limit)
            return Identity("admin")
        own, *with_configured = hashes_of(runtime, bearer.token)
        found = connection.execute(_STORED, {"hash": own}).first()
        is_agent = found is not None and found.kind in tokens.AGENT_KINDS
        if found and found.is_session and not (bearer.in_cookie or is_agent):
            found = None
        round = None
        if found and (is_agent or found.kind in ("organizer", "open_link")):
            role: Any = "agent" if is_agent else found.kind
            is_session, round = found.is_session, load_round(connection, found.round_id)
            if is_agent and round.is_election and bearer.round:
                round = _own_round(connection, found.person_id, bearer.round) or round
        elif with_configured:
            bound = {"hash": with_configured[0]}
            if bearer.in_cookie and connection.execute(_STORED, bound).first():
                return Identity("admin", is_session=True)
        elif found:
            fresh = clock.now() < found.created_at + CONSOLE_LINK_LIFETIME
            if found.kind == "admin" or (found.kind == "console" and fresh):
                return Identity("admin", is_session=found.is_session)
        if round is None:
            rate_limits.check(connection, "token", bearer.address, limit)
    if round:
        return Identity(role, round.id, _on_time(runtime, round).public_id, is_session)
    with runtime.db.write() as connection:
        rate_limits.spend(connection, "token", bearer.address, limit)
    raise invalid_token()


def _own_round(connection: Connection, person_id: int, public_id: str) -> StoredRound | None:
    own = select(rounds).join(agents).where(agents.c.person_id == person_id)
    found = (row for row in connection.execute(own).all() if row.public_id == public_id)
    return next(map(StoredRound.of, found), None)


def is_configured_admin_token(runtime: Runtime, token: str) -> bool:
    return _matches(token, runtime.settings.admin_token)


def hashes_of(runtime: Runtime, secret: str) -> list[bytes]:
    """Return the hashes under which a session may be stored.

    PAIRFUND_ADMIN_TOKEN has no row to be a parent. Its sessions are stored under a second hash,
    which is keyed with it, so that they end when it changes.
    """
    own = tokens.hash_token(secret)
    if (configured := runtime.settings.admin_token) is None:
        return [own]
    return [own, hmac.digest(tokens.hash_token(configured.get_secret_value()), own, "sha256")]


def account(runtime: Runtime, session: Bearer) -> Account:
    """Return the account whose session this is. No token leads to one."""
    own = {
        "hash": tokens.hash_token(session.token or ""),
        "since": clock.now() - STAFF_SESSION_LIFETIME,
    }
    with runtime.db.read() as connection:
        if (row := connection.execute(_ACCOUNT, own).first()) is None:
            raise invalid_token()
    return Account.of(row)


def member(runtime: Runtime, account: Account, round: str) -> Organizer | None:
    """Return the account's role in a round, if it has one. An admin manages every round."""
    row = find_round(runtime, round)
    if account.admin:
        if row is None:
            raise _no_round()
        return Organizer(row.id, account.as_actor("admin"), "manager", account.id)
    own = {"staff": account.id, "election": row.election_id if row else 0}
    with runtime.db.read() as connection:
        role = connection.scalar(_ROLE, own)
    return Organizer(row.id, account.as_actor(role), role, account.id) if row and role else None


def find_round(runtime: Runtime, public_id: str) -> StoredRound | None:
    if not re.fullmatch("[0-9a-z]{1,32}", public_id):
        return None
    with runtime.db.read() as connection:
        row = connection.execute(_ROUND, {"id": public_id}).first()
    return _on_time(runtime, StoredRound.of(row)) if row else None


def _on_time(runtime: Runtime, round: StoredRound) -> StoredRound:
    """Open a due draft, so that whoever comes on the dot need not wait for the job."""
    return advance(runtime, round.id) if round.is_due_to_open else round


def invalid_token() -> Unauthorized:
    return Unauthorized("invalid_token", "This token is unknown, or has been replaced.")


def missing_token() -> Unauthorized:
    return Unauthorized("missing_token", "Send a token, as 'Authorization: Bearer TOKEN'.")


def refuse(runtime: Runtime, bearer: Bearer, needed: str) -> NoReturn:
    """Raise the right error for a token that is not the one `needed`."""
    identify(runtime, bearer)
    raise _forbidden(needed)


def admin(runtime: Runtime, bearer: Bearer) -> Admin:
    if identify(runtime, bearer).role != "admin":
        raise _forbidden("the admin token")
    return Admin()


def monitor(runtime: Runtime, bearer: Bearer) -> None:
    if not (bearer.token and _matches(bearer.token, runtime.settings.metrics_token)):
        admin(runtime, bearer)
    elif len(bearer.token) < STRONG_TOKEN_LENGTH:
        limit = runtime.settings.token_guesses_per_minute
        with runtime.db.read() as connection:
            rate_limits.check(connection, "token", bearer.address, limit)


def organizer(runtime: Runtime, bearer: Bearer, round: str) -> Organizer:
    identity = identify(runtime, bearer)
    if identity.role == "organizer" and identity.round == round and identity.round_id:
        return Organizer(identity.round_id, "organizer", reaches_election=is_election_id(round))
    row = find_round(runtime, round) if identity.role in ("admin", "organizer") else None
    if row and identity.role == "organizer" and identity.round == row.election:
        return Organizer(row.id, "organizer")
    if identity.role != "admin":
        raise _forbidden("this round's organizer token")
    if row is None:
        raise _no_round()
    return Organizer(row.id, "admin")


def is_election_id(public_id: str) -> bool:
    return public_id.startswith(ELECTION_PREFIX)


def for_election(runtime: Runtime, organizer: Organizer) -> Organizer:
    """Return the same caller as the organizer of the round that holds this round's roll."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        parent = parent_of(connection, round)
    if round.in_election and not organizer.reaches_election:
        raise _forbidden("the election's organizer token")
    return replace(organizer, round_id=parent.id)


def require(runtime: Runtime, organizer: Organizer, permission: Permission) -> None:
    """Raise `Forbidden`, and say whom to ask, unless the role has this permission."""
    if organizer.may(permission):
        return
    managers = (
        select(memberships.c.name)
        .join(rounds, rounds.c.election_id == memberships.c.election_id)
        .where(rounds.c.id == organizer.round_id, memberships.c.role == "manager")
        .where(memberships.c.staff_id.is_not(None))
    )
    with runtime.db.read() as connection:
        names = connection.scalars(managers.order_by(memberships.c.id).limit(3)).all()
    message = "Your role in this round is {role}. Ask {whom} to do this."
    whom = " or ".join(names) or "the site’s admin"
    raise Forbidden("role_forbids", message, role=organizer.role, whom=whom)


def viewer(runtime: Runtime, bearer: Bearer, round: str) -> Viewer:
    """Admit anyone once a public round has closed, and otherwise only its organizer."""
    row = find_round(runtime, round)
    if row and _is_published(row):
        return Viewer(row.id)
    return organizer(runtime, bearer, round)


def reader(runtime: Runtime, bearer: Bearer, round: str) -> Reader:
    """Admit anyone to a listed round, and otherwise whoever may read its result."""
    row = find_round(runtime, round)
    if row and (row.listed or _is_published(row)):
        # Its organizer gets attachments that the public does not.
        return if_organizer(runtime, bearer, round) or Reader(row.id)
    return organizer(runtime, bearer, round)


def if_organizer(runtime: Runtime, bearer: Bearer, round: str) -> Organizer | None:
    """Return the caller as the round's organizer, or None, where anyone may read a little less."""
    with suppress(Unauthorized, Forbidden, RateLimited):
        return organizer(runtime, bearer, round)
    return None


def agent_as_reader(runtime: Runtime, bearer: Bearer, round: str) -> AgentReader:
    identity = identify(runtime, replace(bearer, round=round))
    if identity.role == "agent" and identity.round == round and identity.round_id:
        own = (
            select(agents)
            .join(credentials, credentials.c.person_id == agents.c.person_id)
            .where(credentials.c.hash == tokens.hash_token(bearer.token or ""))
            .where(agents.c.round_id == identity.round_id)
        )
        with runtime.db.read() as connection:
            seal = load_round(connection, identity.round_id).seal
            if agent := connection.execute(own).first():
                hidden = seal.hides_from_voter(locked=agent.locked, on_paper=agent.on_paper)
                standing = agent.voided is None
                return AgentReader(agent.round_id, None if hidden and standing else agent.id)
    raise _forbidden("the token of one of this round's agents")


def rotate_admin_token(runtime: Runtime, _admin: Admin) -> str:
    if runtime.settings.admin_token:
        message = "The admin token comes from PAIRFUND_ADMIN_TOKEN. Change it there and restart."
        raise WrongState("token_is_configured", message)
    with runtime.db.write() as connection:
        lock_installation(connection)
        tokens.revoke(connection, "console")
        return tokens.replace_token(connection, "admin")


def _is_published(round: StoredRound) -> bool:
    return round.public and round.state == "closed" and not round.awaits_paper


def _matches(token: str, secret: SecretStr | None) -> bool:
    return secret is not None and hmac.compare_digest(
        tokens.hash_token(token), tokens.hash_token(secret.get_secret_value())
    )


def _no_round() -> NotFound:
    return NotFound("round_not_found", "There is no round or election with this id.", field="id")


def _forbidden(needed: str) -> Forbidden:
    return Forbidden("forbidden", "This needs {needed}.", needed=needed)
