"""The form of a `mean` round, where an agent gives each project a value."""

import math

from starlette.responses import Response

from app import limits
from app.errors import InvalidInput
from app.services.form_numbers import read_value
from app.services.rounds.schemas import DEFAULT_QUESTION
from app.services.voting import estimates
from app.services.voting.schemas import Ballot, Estimate, EstimatedProject
from app.web.language import Formats
from app.web.voter.booth import Booth

PER_PAGE = 10
# A mean needs one scale for everyone. Without a stated range, the default question brings this one.
_USUAL_RANGE = [0.0, 10.0]


def values_form(booth: Booth) -> Response:
    if booth.ballot.state != "open" or booth.ballot.schedule != "values" or booth.ballot.hidden:
        return booth.redirect(booth.home, booth.error.code if booth.error else None)
    projects, formats = booth.projects(), Formats(booth.locale)
    last = max(math.ceil(len(projects) / PER_PAGE), 1)
    blank = next((index for index, p in enumerate(projects) if p.value is None), 0)
    page = min(booth.query.whole("page", 0) or blank // PER_PAGE + 1, last)
    shown = projects[(page - 1) * PER_PAGE : page * PER_PAGE]
    return booth.page(
        "voter/values.html",
        {f"value:{project.key}": formats.editable(project.value) for project in shown},
        projects=shown,
        faults=_read(booth, shown)[1],
        given=sum(project.value is not None for project in projects),
        total=len(projects),
        page=page,
        last=last,
        ends=range_of(booth.ballot),
    )


def save_values(booth: Booth) -> Response:
    """Whatever is valid is saved, even beside a mistake."""
    if booth.ballot.schedule != "values":
        return booth.redirect(booth.home)
    projects = booth.projects()
    valid, faults = _read(booth, projects)
    if valid:
        estimates.put_estimates(booth.runtime, booth.agent, valid)
    if faults:
        raise InvalidInput("invalid_values", "Some values could not be saved.")
    page = booth.query.whole("page", 1)
    if "stay" in booth.form:
        return booth.redirect(f"{booth.home}/values?page={page}", "saved")
    if page * PER_PAGE < len(projects):
        return booth.redirect(f"{booth.home}/values?page={page + 1}", "saved")
    valued = {estimate.key for estimate in valid} | {p.key for p in projects if p.value is not None}
    if len(valued) < len(projects):
        return booth.redirect(f"{booth.home}/values", "saved_with_blanks")
    return booth.redirect(booth.home, "saved")


def range_of(ballot: Ballot) -> list[float] | None:
    return ballot.value_range or (_USUAL_RANGE if ballot.question == DEFAULT_QUESTION else None)


def _read(booth: Booth, projects: list[EstimatedProject]) -> tuple[list[Estimate], dict[str, str]]:
    """The values that changed, and what is wrong with the others, by key."""
    typed = booth.form.prefixed("value:")
    low, high = range_of(booth.ballot) or (-limits.ESTIMATE, limits.ESTIMATE)
    valid, faults = [], {}
    for project in projects:
        text = typed.get(project.key)
        if text is None or text == Formats(booth.locale).editable(project.value):
            continue
        try:
            value = read_value(text, str(booth.locale))
        except ValueError:
            value = math.nan
        if low <= value <= high:
            valid.append(Estimate(key=project.key, value=value))
        else:
            faults[project.key] = "invalid" if text else "emptied"
    return valid, faults
