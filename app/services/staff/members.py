"""An election's staff: inviting them, changing their roles and removing them.

A role goes to whoever uses its link, and never to an account just because it has the address.
Every change to accounts and roles holds the installation's lock.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, select

from app import clock
from app.db.locks import lock_installation
from app.db.tables import IN_ELECTION, credentials, memberships, rounds, staff
from app.services import audit, idempotency, tokens
from app.services.access import roles
from app.services.access.permissions import Role
from app.services.access.roles import Account, Organizer
from app.services.inputs.fields import email_key
from app.services.runtime import Runtime
from app.services.staff.schemas import NewStaffMember, StaffInvitation, StaffMember
from app.services.stored_round import load_round, locked_round
from pairfund.errors import NotFound, WrongState

INVITATION_LIFETIME = timedelta(days=7)


@dataclass(frozen=True)
class OpenInvitation:
    name: str
    email: str
    role: Role
    round: str
    title: str
    has_account: bool


def list_members(runtime: Runtime, organizer: Organizer) -> list[StaffMember]:
    organizer = roles.for_election(runtime, organizer)
    with runtime.db.read() as connection:
        election_id = load_round(connection, organizer.round_id).election_id
        own = select(memberships).filter_by(election_id=election_id).order_by(memberships.c.id)
        return [_describe(row) for row in connection.execute(own)]


def get_member(runtime: Runtime, organizer: Organizer, member_id: int) -> StaffMember:
    with runtime.db.read() as connection:
        election_id = load_round(connection, organizer.round_id).election_id
        return _describe(_find(connection, election_id, member_id))


def invite(
    runtime: Runtime, organizer: Organizer, new: NewStaffMember, base_url: str
) -> StaffInvitation:
    """Make an invitation. It replaces an unused one to the same address."""
    token = tokens.new_token()
    values = dict(new) | {
        "link_hash": tokens.hash_token(token),
        "invited_by": organizer.staff_id,
        "invited_at": clock.now(),
    }
    with _changing_staff(runtime, organizer) as (connection, election_id):
        who = {"election_id": election_id, "email_key": email_key(new.email)}
        earlier = connection.execute(select(memberships).filter_by(**who)).first()
        if earlier and earlier.staff_id:
            message = "this person is on the staff already. You can change their role."
            raise WrongState("already_staff", message, at="email")
        store = memberships.update().filter_by(**who) if earlier else memberships.insert()
        row = connection.execute(store.values(values | who).returning(memberships)).one()
        before = earlier.role if earlier else None
        _log(connection, row, organizer.actor, "invite_staff", before, new.role)
        made = StaffInvitation(**dict(_describe(row)), link=tokens.staff_link(base_url, token))
        return idempotency.keep(connection, load_round(connection, organizer.round_id), made)


def change_role(runtime: Runtime, organizer: Organizer, member_id: int, role: Role) -> StaffMember:
    with _changing_staff(runtime, organizer) as (connection, election_id):
        row = _find(connection, election_id, member_id)
        if row.role != role:
            connection.execute(memberships.update().filter_by(id=row.id).values(role=role))
            _log(connection, row, organizer.actor, "change_role", row.role, role)
            if row.staff_id and role != "manager":
                cancel_invitations_by(connection, row.staff_id, organizer.actor, election_id)
        return _describe(_find(connection, election_id, member_id))


def remove(runtime: Runtime, organizer: Organizer, member_id: int) -> None:
    """Take a role away, or cancel its invitation. The last manager may go too.

    Their sessions end. An account that has no other role is deleted.
    """
    with _changing_staff(runtime, organizer) as (connection, election_id):
        row = _find(connection, election_id, member_id)
        drop(connection, row, organizer.actor)
        if row.staff_id:
            cancel_invitations_by(connection, row.staff_id, organizer.actor, election_id)
            connection.execute(credentials.delete().filter_by(staff_id=row.staff_id, kind="staff"))
            idle = ~staff.c.admin, ~exists().where(memberships.c.staff_id == row.staff_id)
            connection.execute(staff.delete().where(staff.c.id == row.staff_id, *idle))


def drop(connection: Connection, membership: Any, actor: str) -> None:
    connection.execute(memberships.delete().filter_by(id=membership.id))
    _log(connection, membership, actor, "remove_staff", membership.role, None)


def cancel_invitations_by(
    connection: Connection, staff_id: int, actor: str, election_id: int | None = None
) -> None:
    """Cancel the unused invitations of a former manager, who could come back through one."""
    theirs = select(memberships).filter_by(invited_by=staff_id, staff_id=None)
    if election_id:
        theirs = theirs.filter_by(election_id=election_id)
    for invitation in connection.execute(theirs).all():
        drop(connection, invitation, actor)


def read_invitation(runtime: Runtime, token: str) -> OpenInvitation:
    with runtime.db.read() as connection:
        row = find_invitation(connection, token)
        own = select(rounds.c.public_id, rounds.c.title).filter_by(election_id=row.election_id)
        round, title = connection.execute(own.order_by(rounds.c.id).limit(1)).one()
        account = connection.scalar(select(staff.c.id).filter_by(email_key=row.email_key))
    return OpenInvitation(row.name, row.email, row.role, round, title, account is not None)


def find_invitation(connection: Connection, token: str) -> Any:
    query = select(memberships).filter_by(link_hash=tokens.hash_token(token)).where(_unexpired())
    if (row := connection.execute(query).first()) is None:
        message = (
            "This invitation has been used, replaced or cancelled, or is over {days} days old. "
            "If you accepted it, sign in. Otherwise ask for a new one."
        )
        raise NotFound("link_used", message, days=INVITATION_LIFETIME.days)
    return row


def invitations_to(connection: Connection, email: str) -> Sequence[Any]:
    unused = select(memberships).filter_by(email_key=email_key(email), staff_id=None)
    return connection.execute(unused.where(_unexpired()).order_by(memberships.c.id)).all()


def take_up(connection: Connection, invitation: Any, account: Any) -> None:
    """Give an invitation's role to an account, which uses up the link."""
    accepted = memberships.update().filter_by(id=invitation.id)
    connection.execute(accepted.values(staff_id=account.id, name=account.name, link_hash=None))
    actor = Account.of(account).as_actor(invitation.role)
    _log(connection, invitation, actor, "join_staff", None, None)


@contextmanager
def _changing_staff(runtime: Runtime, organizer: Organizer) -> Iterator[tuple[Connection, int]]:
    organizer = roles.for_election(runtime, organizer)
    with locked_round(runtime, organizer.round_id, shared=True) as (connection, round):
        lock_installation(connection)
        if organizer.staff_id:
            # Under the lock, so that a manager who is being removed leaves no invitation behind.
            manages = exists().where(
                memberships.c.staff_id == staff.c.id,
                memberships.c.election_id == round.election_id,
                memberships.c.role == "manager",
            )
            still = select(staff.c.id).filter_by(id=organizer.staff_id)
            if not connection.scalar(still.where(staff.c.admin | manages)):
                raise WrongState("role_changed", "You are no longer a manager of this round.")
        yield connection, round.election_id


def _unexpired() -> ColumnElement[bool]:
    return memberships.c.invited_at > clock.now() - INVITATION_LIFETIME


def _find(connection: Connection, election_id: int, member_id: int) -> Any:
    query = select(memberships).filter_by(election_id=election_id, id=member_id)
    if (row := connection.execute(query).first()) is None:
        raise NotFound("staff_not_found", "this round has no such member of staff.", at="member")
    return row


def _describe(row: Any) -> StaffMember:
    expired = row.invited_at <= clock.now() - INVITATION_LIFETIME
    status = "active" if row.staff_id else "expired" if expired else "invited"
    return StaffMember.model_validate({**row._mapping, "status": status})


def _log(
    connection: Connection, member: Any, actor: str, action: str, old: Role | None, new: Role | None
) -> None:
    detail = f"{member.name} <{member.email}>"
    own = select(rounds.c.id).filter_by(election_id=member.election_id).where(~IN_ELECTION)
    id = connection.execute(own).scalar_one()
    audit.log(connection, id, actor, action, detail=detail, old={"role": old}, new={"role": new})
