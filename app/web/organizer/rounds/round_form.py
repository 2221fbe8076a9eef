"""A round's settings as a form shows them, and as it sends them back."""

from collections.abc import Collection
from typing import Any

from app.services.inputs.form_numbers import as_typed, read_value
from app.services.round_settings import DEFAULT_QUESTION, is_for_panel
from app.services.rounds import advice
from app.services.rounds.schemas import RoundSettings
from app.web.forms import Form
from app.web.organizer.rounds.local_times import on_the_clock, read_time
from pairfund.errors import InvalidInput

_USUAL = {
    "limit": "budget",
    "selection": "greedy",
    "favourites_share": 50,
    "language": "en",
    "timezone": "UTC",
    "lowest": 0,
    "highest": 10,
}
_FOR_RESIDENTS = {
    **_USUAL,
    **{"method": "cyclic", "scale": "five", "pooling": "mean"},
    **{"favourites": 5, "listed": True, "sealed": True, "public": True},
}
KINDS: dict[str, dict[str, Any]] = {
    "town": {**_FOR_RESIDENTS, "kind": "town"},
    "city": {**_FOR_RESIDENTS, "kind": "city"},
    "panel": {
        **_USUAL,
        **{"kind": "panel", "method": "personal_adaptive", "scale": "paper", "pooling": "mean"},
    },
}
_TEXTS = ("organizer_name", "introduction", "contact", "privacy_notice")
_DATES = {"draft": ("opens_at", "closes_at"), "open": ("closes_at",), "closed": ()}
_COUNTS = ("questions_per_agent", "projects_per_agent", "quorum", "min_agents")
# A change of method resets these, unless they are sent with it.
_WITH_THE_METHOD = ("pooling", "value_range", "projects_per_agent", "panel")


def shown(round: RoundSettings) -> dict[str, Any]:
    """Return what the fields hold for a stored round."""
    ends = round.value_range or (() if round.schedule == "values" else (0, 10))
    kind = "panel" if is_for_panel(round) else "town"
    return dict(round) | {
        "kind": "city" if round.is_election else kind,
        "district": (round.district or "") if round.in_election else None,
        "limit": "select" if round.budget is None else "budget",
        "budget": as_typed(round.budget),
        "selection": "optimal" if round.selection == "optimal" else "greedy",
        "favourites": round.favourites or None,
        "question": None if round.question == DEFAULT_QUESTION else round.question,
        "opens_at": on_the_clock(round.opens_at, round.timezone),
        "closes_at": on_the_clock(round.closes_at, round.timezone),
        **{name: f"{end:.15g}" for name, end in zip(("lowest", "highest"), ends, strict=False)},
    }


def advised(values: dict[str, Any], recommended: advice.Advice) -> dict[str, Any]:
    """Fill the form in as advised. Only a panel of experts has its answers weighted."""
    for_crowds = advice.offered_methods()[recommended.method].for_crowds
    weighted = values["kind"] == "panel" and not for_crowds
    return values | {
        "method": recommended.method,
        # A panel is advised the default number, and only a default follows the real list.
        "questions_per_agent": recommended.questions_per_agent if for_crowds else None,
        "projects_per_agent": recommended.projects_per_agent,
        "pooling": "mean"
        if values["pooling"] == "log_odds" and not weighted
        else values["pooling"],
    }


def read_new(form: Form) -> dict[str, Any]:
    return _rules(form) | _presentation(form, None, _DATES["draft"])


def read_change(form: Form, changed: frozenset[str], round: RoundSettings) -> dict[str, Any]:
    """Return the settings that a merged form changes, so that none suffers from how it is written.

    A new zone moves the dates that can still move, since they keep their time on the clock.
    """
    before = Form.of(shown(round))
    dates = {*_DATES[round.state], *changed.intersection(_DATES["draft"])}
    old = _rules(before) | _presentation(before, round, dates)
    new = _rules(form) | _presentation(form, round, dates)
    edited = {name for name, value in new.items() if value != old.get(name)}
    if "method" in edited:
        edited.update(_WITH_THE_METHOD)
    if edited & {"select", "budget"}:
        edited.update(("selection", "raise_shares"))
    return {name: new[name] for name in edited}


def _rules(form: Form) -> dict[str, Any]:
    fields: dict[str, Any] = {
        **{name: form.text(name) for name in ("title", "method", "scale")},
        **{name: form.optional(name) for name in ("question", "currency", "pooling")},
        **{name: form.whole(name) if form.text(name) else None for name in (*_COUNTS, "seed")},
        **_selection(form),
        "sealed": "sealed" in form,
        "panel": form.text("kind") == "panel",
        "value_range": None,
    }
    method = advice.offered_methods().get(fields["method"])
    takes_range = method is not None and "value_range" in method.own_settings
    if takes_range and (form.text("lowest") or form.text("highest")):
        fields["value_range"] = [_number(form, "lowest"), _number(form, "highest")]
    if form.text("kind") == "city":
        # Each of an election's rounds has its own budget and seed.
        del fields["seed"]
        return fields
    if "district" in form:
        fields["district"] = form.optional("district")
    if form.text("limit") == "select":
        return fields | {"select": form.whole("select")}
    if (budget := form.amount("budget")) is None:
        raise InvalidInput("invalid_input", "say how much can be spent.", at="budget")
    return fields | {"budget": budget}


def _selection(form: Form) -> dict[str, Any]:
    """Read how projects are selected. Asking for favourites is what chooses Equal Shares."""
    favourites, selection = form.whole("favourites", 0), form.text("selection")
    if favourites and selection == "optimal":
        message = "the best combination cannot go with favourites. Choose one of them."
        raise InvalidInput("invalid_input", message, at="selection")
    return {
        "favourites": favourites,
        "favourites_share": form.whole("favourites_share", None if favourites else 100),
        "raise_shares": "raise_shares" in form,
        "selection": "equal_shares" if favourites else selection,
    }


def _number(form: Form, name: str) -> float:
    try:
        return read_value(form.text(name), "en")
    except ValueError:
        raise InvalidInput("invalid_input", "give a number.", at=name) from None


def _presentation(
    form: Form, round: RoundSettings | None, dates: Collection[str]
) -> dict[str, Any]:
    return {
        **{name: name in form for name in ("public", "listed", "wait_for_paper")},
        **{name: form.optional(name) for name in _TEXTS if name in form},
        **{name: form.text(name) for name in ("language", "timezone") if name in form},
        **{
            name: read_time(form, name, getattr(round, name, None))
            for name in dates
            if name in form
        },
    }
