from app.core.record import Selection
from app.services.fields import Amount, Input
from app.services.rounds.schemas import Select


class WhatIf(Input):
    select: Select | None = None
    budget: Amount | None = None
    selection: Selection | None = None
