"""Translations of a round's own texts: changing them, and logging each change."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from app.services import audit
from app.services.access.roles import Organizer
from app.services.inputs.fields import parse
from app.services.rounds import inheritance
from app.services.rounds.schemas import RoundChange
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, columns_of, locked_round, rounds_of, update_round
from pairfund.errors import InvalidInput
from pairfund.messages import Message
from pairfund.text import folded


def edit_translation(
    runtime: Runtime,
    organizer: Organizer,
    language: str,
    texts: Mapping[str, str],
    categories: Mapping[str, str],
    reason: str | None,
) -> None:
    """Change these texts of one language, and keep all others. An empty text is removed."""
    with locked_round(runtime, organizer.round_id) as (connection, round):
        stored: dict[str, Any] = round.translations.get(language, {})
        replaced = set(map(folded, categories))
        kept = {k: v for k, v in stored.get("categories", {}).items() if folded(k) not in replaced}
        edited = {**stored, **texts, "categories": {**kept, **categories}}
        change = parse(RoundChange, {"translations": {**round.translations, language: edited}})
        log_change(connection, round, change.translations, organizer, reason)
        values = round.settings | {"translations": change.translations}
        update_round(connection, round.id, **columns_of(values))
        for ballot in rounds_of(connection, round):
            own = inheritance.translations_for(change.translations, ballot.translations)
            update_round(
                connection, ballot.id, **columns_of(ballot.settings | {"translations": own})
            )


def log_change(
    connection: Connection,
    round: StoredRound,
    translations: Mapping[str, Any],
    organizer: Organizer,
    reason: str | None,
) -> None:
    """Log the old and new wording of each translation that differs from the round's.

    Opening freezes the question, so from then on its translation changes only with a reason.
    """
    old, given = _by_field(round.translations), _by_field(translations)
    new = {name: given.get(name) for name in old | given if given.get(name) != old.get(name)}
    seen = (f"translations.{language}.question" for language in round.translations)
    if round.state != "draft" and not reason and any(n in new and n in old for n in seen):
        message = "voters may have read this translation of the question, so say why it changes."
        raise InvalidInput("needs_reason", message, at="reason")
    if new:
        detail = ", ".join(sorted({name.split(".")[1] for name in new}))
        about: dict[str, Any] = {"detail": detail, "reason": reason, "old": old, "new": new}
        audit.log(connection, round.id, organizer.actor, "translate", **about)


def outdated_notes(before: StoredRound, after: StoredRound) -> list[Message]:
    """Make a note for each translation that stayed as it was while its original changed."""
    message = "{name} has changed, and its translation into {language} has not."
    return [
        Message("outdated_translation", message, name=name, language=language)
        for language, texts in after.translations.items()
        for name, text in texts.items()
        if getattr(before, name, None) != getattr(after, name, None)
        and before.translations.get(language, {}).get(name) == text
    ]


def without_titles(translations: Mapping[str, Any]) -> dict[str, Any]:
    return {
        language: rest
        for language, texts in translations.items()
        if (rest := {name: text for name, text in texts.items() if name != "title"})
    }


def _by_field(translations: Mapping[str, Any], prefix: str = "translations") -> dict[str, str]:
    fields: dict[str, str] = {}
    for name, value in translations.items():
        field = f"{prefix}.{name}"
        fields |= {field: value} if isinstance(value, str) else _by_field(value, field)
    return fields
