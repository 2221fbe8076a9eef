"""A round's rule for whom signing in admits."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import agents
from app.services import audit
from app.services.access.roles import Organizer, find_round
from app.services.agents.inviting import staged_among
from app.services.ballots import locking
from app.services.ballots.of_people import in_any_ballot
from app.services.runtime import Runtime
from app.services.sign_in.claims import claim_at
from app.services.sign_in.schemas import Admission, NewAdmission
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    require_apart,
    require_state,
    update_round,
)
from pairfund.errors import InvalidInput, NotFound, TryLater, WrongState


def get_admission(runtime: Runtime, organizer: Organizer) -> Admission:
    with runtime.db.read() as connection:
        return _describe(runtime, load_round(connection, organizer.round_id))


def set_admission(runtime: Runtime, organizer: Organizer, new: NewAdmission) -> Admission:
    if new.sign_in and runtime.settings.oidc_issuer is None:
        message = "Signing in needs a provider. Ask the operator to set PAIRFUND_OIDC_ISSUER."
        raise WrongState("no_provider", message)
    claim, id_claim = _tidy_claim(new), _tidy_id_claim(new)
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        require_apart(round)
        if claim and (staged := staged_among(connection, round)):
            message = (
                "under '{method}' everyone waits for each stage, so the voters must be known "
                "beforehand. Admit the roll, or choose a method without stages."
            )
            raise WrongState("staged_method", message, at="sign_in", method=staged.method)
        if (round.sign_in, round.sign_in_claim) != (new.sign_in, claim):
            update_round(connection, round.id, sign_in=new.sign_in, sign_in_claim=claim)
            detail = claim or new.sign_in or "off"
            audit.log(
                connection,
                round.id,
                organizer.actor,
                "set_sign_in",
                detail=detail,
                old={"sign_in": round.sign_in_claim or round.sign_in or "off"},
                new={"sign_in": detail},
            )
        if round.voter_id_claim != id_claim:
            _set_id_claim(connection, round, organizer, id_claim)
        return _describe(runtime, load_round(connection, round.id))


def _set_id_claim(
    connection: Connection, round: StoredRound, organizer: Organizer, name: str | None
) -> None:
    own = select(agents.c.id).filter_by(round_id=round.id)
    begun = own.where(in_any_ballot(round, locking.BEGUN)).limit(1)
    if name and round.seal.hides_online_ballots and connection.scalar(begun):
        message = (
            "cannot be set once voting has begun in a sealed round, since another claim could "
            "lead staff to someone's ballot."
        )
        raise WrongState("voting_begun", message, at="voter_id_claim")
    update_round(connection, round.id, voter_id_claim=name)
    audit.log(
        connection,
        round.id,
        organizer.actor,
        "set_sign_in",
        detail=f"voter id: {name or 'none'}",
        old={"voter_id_claim": round.voter_id_claim},
        new={"voter_id_claim": name},
    )


def inviting_round(runtime: Runtime, public_id: str) -> StoredRound:
    """Return the round, if people can sign in to it now.

    One without sign-in looks like none at all.
    """
    round = find_round(runtime, public_id) if runtime.settings.oidc_issuer else None
    return require_admitting(round)


def is_inviting(runtime: Runtime, public_id: str) -> bool:
    """Check whether people can sign in to this round now. The id may be any text."""
    with suppress(NotFound, WrongState, TryLater):
        return bool(
            re.fullmatch("[0-9a-z]{1,32}", public_id) and inviting_round(runtime, public_id)
        )
    return False


def require_admitting(round: StoredRound | None) -> StoredRound:
    if round is None or round.sign_in is None:
        raise NotFound("no_sign_in", "There is no round to sign in to here.")
    require_state(round, "open")
    return round


def needed_claims(round: StoredRound) -> list[str]:
    names = (round.sign_in_claim or "").partition("=")[0], round.voter_id_claim
    return [name for name in names if name]


def has_claim(claims: Mapping[str, Any], rule: str) -> bool:
    """Check claims against a NAME=VALUE rule.

    A list must hold the value, and anything else must equal it. Dots lead into objects.
    """
    name, _, wanted = rule.partition("=")
    found = claim_at(claims, name)
    values = found if isinstance(found, list) else [found]
    return wanted in (v if isinstance(v, str) else json.dumps(v) for v in values if v is not None)


def _tidy_claim(new: NewAdmission) -> str | None:
    if new.sign_in != "claim":
        if new.sign_in_claim is None:
            return None
        cause = "is only for sign_in 'claim'"
    else:
        name, _, value = (part.strip() for part in (new.sign_in_claim or "").partition("="))
        if name and value and (name + value).isprintable():
            return f"{name}={value}"
        cause = "must be a name and a value, such as groups=residents"
    raise InvalidInput("invalid_claim", "{cause}.", at="sign_in_claim", cause=cause)


def _tidy_id_claim(new: NewAdmission) -> str | None:
    name = (new.voter_id_claim or "").strip()
    if "=" in name or not name.isprintable():
        message = "must be a claim's name alone, such as employee_id."
        raise InvalidInput("invalid_id_claim", message, at="voter_id_claim")
    return name or None


def _describe(runtime: Runtime, round: StoredRound) -> Admission:
    available = runtime.settings.oidc_issuer is not None
    link = f"{runtime.settings.base_url}/r/{round.public_id}/sign-in"
    return Admission(
        sign_in=round.sign_in,
        sign_in_claim=round.sign_in_claim,
        voter_id_claim=round.voter_id_claim,
        available=available,
        link=link if available and round.sign_in else None,
    )
