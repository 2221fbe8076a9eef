from typing import Annotated

from pydantic import Field

from app.core.record import Selection
from app.services.fields import Amount, Input
from app.services.rounds.schemas import Select


class WhatIf(Input):
    select: Select | None = None
    budget: Amount | None = None
    selection: Selection | None = None
    favourites_share: Annotated[int, Field(ge=1, le=100, strict=True)] | None = None
