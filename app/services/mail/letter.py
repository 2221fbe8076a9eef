"""What a message is to say. The words are the pages' business, so a `Compose` is handed in."""

from collections.abc import Callable
from dataclasses import dataclass

from app.services import tokens
from app.services.mail.schemas import Message
from app.services.outbox import Kind
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.stored_round import StoredRound

_NO_TOKEN = "example"


@dataclass(frozen=True, repr=False)
class Letter:
    kind: Kind
    round: RoundSettings
    name: str | None
    link: str
    unsubscribe: str
    # A preview or a test message, whose personal links lead nowhere.
    sample: bool
    # The recipient's own, if the roll gives one.
    language: str | None = None


@dataclass(frozen=True, repr=False)
class ResetLetter:
    """The link with which a member of staff sets a new password."""

    link: str


Compose = Callable[[Letter | ResetLetter], Message]


def letter_of(
    kind: Kind,
    round: StoredRound,
    base_url: str,
    name: str | None = None,
    token: str | None = None,
    unsubscribe_token: str | None = None,
    language: str | None = None,
) -> Letter:
    """Collect what a message is to say. Without tokens it is a sample."""
    if kind == "result":
        link = f"{base_url}/{'e' if round.is_election else 'results'}/{round.public_id}"
    else:
        link = tokens.voting_link(base_url, token or _NO_TOKEN)
    unsubscribe = tokens.unsubscribe_link(base_url, unsubscribe_token or _NO_TOKEN)
    return Letter(
        kind, settings_of(round), name, link, unsubscribe, unsubscribe_token is None, language
    )
