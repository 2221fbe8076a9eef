"""The form of a `mean` round, where an agent gives each project a value."""

import math

from starlette.responses import Response

from app.services.inputs.form_numbers import read_value
from app.services.round_settings import DEFAULT_QUESTION
from app.services.voting import values
from app.services.voting.edits import Edit
from app.services.voting.schemas import Ballot
from app.web.language import Formats
from app.web.voter import edits
from app.web.voter.page import VoterPage
from pairfund import limits
from pairfund.errors import InvalidInput, WrongState

PER_PAGE = 10
# A field's name is this and the project's key.
FIELD = "value:"
# A mean needs one scale for everyone. Without a stated range, the default question brings this one.
_USUAL_RANGE = [0.0, 10.0]


def values_form(page: VoterPage) -> Response:
    if page.ballot.state != "open" or page.ballot.schedule != "values" or page.ballot.hidden:
        return page.redirect(page.home, page.error.code if page.error else None)
    projects, formats = page.projects(), Formats(page.locale)
    stored = values.get_values(page.runtime, page.agent)
    last = max(math.ceil(len(projects) / PER_PAGE), 1)
    unseen = next((index for index, p in enumerate(projects) if p.key not in stored), 0)
    number = min(page.query.whole("page", 0) or unseen // PER_PAGE + 1, last)
    valid, invalid = _read(page)
    clashes = {key for key, edit in valid.items() if edit.clashes_with(stored.get(key))}
    # A conflict or a withdrawal may have moved a refused value to another page.
    shown = [
        project
        for index, project in enumerate(projects)
        if index // PER_PAGE + 1 == number or project.key in invalid | clashes
    ]
    texts = {FIELD + project.key: formats.editable(stored.get(project.key)) for project in shown}
    return page.render(
        "voter/values.html",
        form=edits.form_showing(page.form, texts),
        projects=shown,
        invalid=invalid,
        clashes=clashes,
        given=sum(value is not None for value in stored.values()),
        total=len(projects),
        page_number=number,
        ends=range_of(page.ballot),
    )


def save_values(page: VoterPage) -> Response:
    """Save the valid changes, even if others on the page are mistaken."""
    if page.ballot.schedule != "values":
        return page.redirect(page.home)
    valid, invalid = _read(page)
    going_on = not any(name in page.form for name in ("stay", "to", "sign_out"))
    passed = page.form.prefixed(FIELD) if going_on and not invalid else ()
    try:
        clashes = values.change_values(page.runtime, page.agent, valid, passed)
    except WrongState as error:
        return page.redirect(page.home, error.code)
    if invalid or clashes:
        raise InvalidInput("invalid_values", "Some values could not be saved.")
    number = page.query.whole("page", 1)
    if page.form.text("to") == "conflict":
        return page.redirect(f"{page.home}/conflict")
    if going_on and number * PER_PAGE >= len(page.project_keys()):
        return page.redirect(page.home, "saved")
    number += 1 if going_on else -1 if "to" in page.form else 0
    return page.redirect(f"{page.home}/values?page={max(number, 1)}", "saved")


def range_of(ballot: Ballot) -> list[float] | None:
    return ballot.value_range or (_USUAL_RANGE if ballot.question == DEFAULT_QUESTION else None)


def _read(page: VoterPage) -> tuple[dict[str, Edit[float | None]], set[str]]:
    """Return the edits by key, and the keys of those that are no number in the range."""
    low, high = range_of(page.ballot) or (-limits.ESTIMATE, limits.ESTIMATE)
    valid, invalid = {}, set()
    for name, edit in edits.edited(page.form).items():
        if name.startswith(FIELD):
            key, value = name.removeprefix(FIELD), _number(page, edit.value)
            if value is None or low <= value <= high:
                valid[key] = Edit(value, [_number(page, text) for text in edit.seen])
            else:
                invalid.add(key)
    return valid, invalid


def _number(page: VoterPage, text: str) -> float | None:
    try:
        return read_value(text, str(page.locale)) if text else None
    except ValueError:
        return math.nan
