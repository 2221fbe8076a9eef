"""Field types that several requests share."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Any, Generic, TypeVar

from babel.localedata import exists
from email_validator import EmailNotValidError, validate_email
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    PlainValidator,
    SkipValidation,
    ValidationError,
    WithJsonSchema,
)

from pairfund import limits
from pairfund.core.money import to_minor
from pairfund.errors import InvalidInput
from pairfund.messages import Message
from pairfund.text import clean_key, clean_text

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

MAX_ID = 2**63 - 1


class Input(BaseModel):
    """A misspelt field is refused, and `true` or `"3"` is not taken for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _text(
    max_length: int,
    *,
    required: bool = True,
    one_line: bool = False,
    clean: Callable[[str, int], str] = clean_text,
) -> AfterValidator:
    def check(text: str) -> str:
        text = clean(text, max_length)
        if required and not text:
            raise ValueError("is empty")
        if one_line and len(text.splitlines()) > 1:
            raise ValueError("must be one line")
        return text

    return AfterValidator(check)


def _length(limit: int) -> Any:
    return Field(json_schema_extra={"maxLength": limit})


NewKey = Annotated[str, _length(limits.KEY_LENGTH), _text(limits.KEY_LENGTH, one_line=True)]
Key = Annotated[
    str, _length(limits.KEY_LENGTH), _text(limits.KEY_LENGTH, one_line=True, clean=clean_key)
]
Title = Annotated[str, _length(limits.TITLE_LENGTH), _text(limits.TITLE_LENGTH)]
Name = Annotated[str, _length(limits.NAME_LENGTH), _text(limits.NAME_LENGTH)]
Line = Annotated[str, _length(limits.NAME_LENGTH), _text(limits.NAME_LENGTH, one_line=True)]
ExternalId = Line
Label = Annotated[str, _length(limits.CATEGORY_LENGTH), _text(limits.CATEGORY_LENGTH)]
Reason = Annotated[str, _length(limits.REASON_LENGTH), _text(limits.REASON_LENGTH)]
Category = Annotated[
    str, _length(limits.CATEGORY_LENGTH), _text(limits.CATEGORY_LENGTH, required=False)
]
Description = Annotated[
    str, _length(limits.DESCRIPTION_LENGTH), _text(limits.DESCRIPTION_LENGTH, required=False)
]
Caption = Annotated[str, _length(limits.TITLE_LENGTH), _text(limits.TITLE_LENGTH, required=False)]
Address = Annotated[
    str, _length(limits.ADDRESS_LENGTH), _text(limits.ADDRESS_LENGTH, required=False)
]


def _email(text: str) -> str:
    try:
        return validate_email(text, check_deliverability=False).normalized
    except EmailNotValidError:
        raise ValueError("must be an e-mail address, such as ann@example.org") from None


EmailText = Annotated[str, _length(limits.EMAIL_LENGTH), _text(limits.EMAIL_LENGTH)]
Email = Annotated[EmailText, AfterValidator(_email)]


def email_key(address: str) -> str:
    """Return an address as it is compared."""
    return address.lower()


def by_language(translations: dict[str, Any]) -> dict[str, Any]:
    """Check the language codes of some translations, and spell each as `de` or `pt-BR`."""
    settled = {}
    for tag, texts in translations.items():
        parts = re.fullmatch("([a-z]{2,3})(?:[-_]([a-z]{2}|[a-z]{4}))?", tag.lower())
        if not (parts and exists(parts[1])):
            raise ValueError("each must stand under a language code, such as de or pt-BR")
        variant = parts[2] and (parts[2].upper() if len(parts[2]) == 2 else parts[2].title())
        if (code := f"{parts[1]}-{variant}" if variant else parts[1]) in settled:
            raise ValueError(f"the language {code} is given twice")
        settled[code] = texts
    return settled


def _amount(given: object) -> Decimal:
    if isinstance(given, bool) or not isinstance(given, str | int | float | Decimal):
        raise ValueError('must be an amount, such as "1200.50"')
    try:
        amount = Decimal(str(given))
    except ArithmeticError:
        raise ValueError('must be a plain decimal amount, such as "1200.50"') from None
    if not amount.is_finite():
        raise ValueError("is not a finite amount")
    if isinstance(given, float) and len(amount.normalize().as_tuple().digits) > 15:
        raise ValueError("has more digits than a JSON number holds exactly; send it as a string")
    return amount


Amount = Annotated[
    Decimal,
    PlainValidator(_amount),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "string", "pattern": r"^\d+(\.\d+)?$"},
                {"type": "number", "minimum": 0, "maximum": limits.AMOUNT},
            ]
        }
    ),
]


def _written_time(given: object) -> object:
    if isinstance(given, str):
        try:
            return datetime.fromisoformat(given)
        except ValueError:
            raise ValueError("must be a time such as 2030-05-01T18:00:00+02:00") from None
    return given


def _in_utc(time: datetime) -> datetime:
    if not 1970 < time.year < 9999:
        raise ValueError("is not in a plausible year")
    return time.astimezone(UTC)


Time = Annotated[AwareDatetime, BeforeValidator(_written_time), AfterValidator(_in_utc)]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next_cursor: str | None = Field(description="Pass it as `cursor`; null on the last page.")


# A string in JSON. Validating it as one would drop the code and parameters that the pages need.
Note = Annotated[Message, GetPydanticSchema(lambda _, schema_of: schema_of(SkipValidation[str]))]


class Noted(BaseModel):
    notes: list[Note] = Field([], description="What was assumed, or deserves a second look.")


class Why(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"reason": "The site was sold."}]})

    reason: Reason


class OptionalWhy(Input):
    reason: Reason | None = None


def minor_units(amount: Decimal, decimals: int, field: str) -> int:
    try:
        return to_minor(amount, decimals)
    except ValueError as error:
        message = "the amount {cause}."
        raise InvalidInput("invalid_amount", message, at=field, cause=str(error)) from None


def amount_notes(amounts: Mapping[str, Decimal | None], decimals: int) -> list[Message]:
    """Make a note for each amount whose point may have been meant to mark thousands."""
    message = (
        '{field}: "{sent}" was read as {small:f}, since the point marks decimals. '
        'For thousands, send "{large:f}".'
    )
    return [
        Message("point", message, field=field, sent=a, small=a.normalize(), large=a.scaleb(3))
        for field, a in amounts.items()
        if a is not None and decimals < 3 and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(a))
    ]


def field_name(location: Sequence[int | str]) -> str:
    """Write `(2, "cost")` as `[2].cost`, in text that is safe to send back."""
    name = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in location)
    return name.removeprefix(".")[:200].encode(errors="replace").decode()


def cause_of(error: Any) -> str:
    """Describe a pydantic error, without the input, which may be a secret, NaN or not text."""
    return str(error["ctx"]["error"] if error["type"] == "value_error" else error["msg"])


class Malformed(InvalidInput):
    """One of pydantic's errors. Its `kind` and `bounds` let a page put it in its own words."""

    def __init__(self, error: Any) -> None:
        field = field_name(error["loc"]) or None
        super().__init__("invalid_input", "{cause}.", at=field, cause=cause_of(error))
        self.kind: str = error["type"]
        self.bounds: dict[str, Any] = error.get("ctx", {})


def parse(model: type[M], fields: dict[str, Any]) -> M:
    """Build a request from a form or the command line, where numbers arrive as text."""
    try:
        return model.model_validate(fields, strict=False)
    except ValidationError as error:
        raise Malformed(error.errors()[0]) from None


def require_distinct(keys: Sequence[str]) -> None:
    first: dict[str, int] = {}
    for index, key in enumerate(keys):
        if first.setdefault(key, index) != index:
            message = "'{key}' repeats the <key> of item {n}."
            raise InvalidInput("duplicate_key", message, at=f"[{index}].key", key=key, n=first[key])
