"""A change that a voter made on a page, which may be older than what is stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from pydantic import Field

from app.services.voting.schemas import Answer

T = TypeVar("T")


@dataclass(frozen=True)
class Edit(Generic[T]):
    """A new value, and the values that its page has shown or sent before."""

    value: T
    seen: Sequence[T]

    def clashes_with(self, stored: T) -> bool:
        """Return whether saving it would replace something that its page does not know of."""
        return stored != self.value and stored not in self.seen


class PageAnswer(Answer):
    """An answer that may replace only the responses that its page has `seen`. None is a skip."""

    seen: list[Annotated[float, Field(ge=0, le=1)] | None]
