"""Giving a voter their receipt, and finding a ballot by one."""

from sqlalchemy import select

from app.db.tables import projects
from app.services.access.roles import Bearer, Viewer
from app.services.ballots import ballot_box
from app.services.ballots.record_loader import secret_of
from app.services.runtime import Runtime
from app.services.sealing.schemas import FoundBallot, Receipt, ReceiptQuery
from app.services.stored_round import StoredRound, load_round, require_state
from app.services.voting.agent_transaction import voter_for
from pairfund.core.ballots import in_words
from pairfund.core.receipts import make_receipt, require_receipt
from pairfund.core.scales import LEVELS
from pairfund.errors import NotFound, WrongState


def get_receipt(runtime: Runtime, bearer: Bearer) -> Receipt:
    with voter_for(runtime, bearer) as voter:
        _require_sealed(voter.round)
        require_state(voter.round, "open")
        voter.require_own_ballot()
        if voter.seat is None:
            raise WrongState("not_started", "There is a receipt once the ballot has been begun.")
        secret = secret_of(voter.connection, voter.round.id)
        return Receipt(receipt=make_receipt(secret, voter.seat))


def find_ballot(runtime: Runtime, viewer: Viewer, query: ReceiptQuery) -> FoundBallot:
    """Return the ballot that has this receipt. The round's result must already be stored."""
    with runtime.db.read() as connection:
        round = load_round(connection, viewer.round_id)
        _require_sealed(round)
        require_state(round, "closed")
        receipt = require_receipt(query.receipt)
        if (ballot := ballot_box.find(connection, round.id, receipt)) is None:
            message = "no ballot of this round has it."
            raise NotFound("receipt_not_found", message, at="receipt")
        in_order = select(projects.c.key).filter_by(round_id=round.id).order_by("position")
        keys = list(connection.scalars(in_order))
    return FoundBallot.model_validate(in_words(ballot, keys) | {"levels": LEVELS[round.scale]})


def _require_sealed(round: StoredRound) -> None:
    if not round.seal.gives_receipts:
        raise WrongState("not_sealed", "Only a sealed round has receipts.")
