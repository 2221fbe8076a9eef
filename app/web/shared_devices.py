"""Devices that several voters use in turn, such as a library's computers.

A cookie holds the answer to `parts.shared_question`. On a shared device, every voter's session has
an idle limit, whichever way they came in, and ends at their last page.
"""

from app.services.access import sessions
from app.web import cookies
from app.web.page import BasePage

# In a query, it says that the voter has come to look at their ballot, and has not just finished it.
REVIEW = "review"


def record_answer(page: BasePage) -> None:
    """Remember whether the device is shared, if the form that was sent asked."""
    if "shared" not in page.form:
        return
    was_shared, shared = page.cookies.shared, page.form.text("shared") == "yes"
    page.cookies.set(cookies.SHARED, "yes" if shared else "no", cookies.MONTH if shared else None)
    if shared or was_shared:
        sessions.limit_idle_time(page.runtime, page.cookies.voters(), limited=shared)


def begin_turn(page: BasePage) -> None:
    """Take a new voter's answer, which must not lift the limit on the last voter's sessions."""
    end_sessions(page)
    record_answer(page)


def note_activity(page: BasePage) -> None:
    """Start the idle time afresh. On a voter's own device, it does nothing."""
    if page.cookies.shared:
        sessions.limit_idle_time(page.runtime, page.cookies.voters(), limited=True)


def end_sessions(page: BasePage, but: str | None = None) -> None:
    """Sign the voters out of a shared device, `but` for the one with this cookie."""
    if page.cookies.shared:
        names = {cookies.AGENT + id for id in page.cookies.rounds(cookies.AGENT)} - {but}
        sessions.end(page.runtime, list(filter(None, map(page.cookies.pop, names))))
        page.cookies.pop(cookies.PROVIDER_ACCOUNT)
