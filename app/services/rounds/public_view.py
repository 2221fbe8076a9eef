"""What a stranger may know of a listed round."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from app.services.access.roles import Reader
from app.services.round_settings import AWAITS_PAPER
from app.services.rounds.configuration import get_settings
from app.services.runtime import Runtime
from app.services.stored_round import State


# Each field is named here, so that a setting added later stays private.
class PublicRound(BaseModel):
    """What the round's public page shows."""

    id: str
    title: str
    state: State
    awaits_paper: bool = Field(default=False, description=AWAITS_PAPER)
    opens_at: datetime | None
    opened_at: datetime | None
    closes_at: datetime | None
    closed_at: datetime | None
    timezone: str
    language: str
    organizer_name: str | None
    introduction: str | None = Field(description="Markdown.")
    translations: dict[str, dict[str, Any]] = Field(
        description="By language code, those of the texts here, and of `categories`."
    )
    select: int | None
    budget: str | None
    currency: str | None
    example: bool = Field(description="True for invented data.")


def get_public_round(runtime: Runtime, reader: Reader) -> PublicRound:
    round = PublicRound.model_validate(get_settings(runtime, reader), from_attributes=True)
    shown = {*PublicRound.model_fields, "categories"}
    round.translations = {
        language: {name: text for name, text in texts.items() if name in shown}
        for language, texts in round.translations.items()
    }
    return round
