"""A request for one of the organizer's or the admin's pages."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial, wraps
from typing import Any, Literal, TypeVar, get_args

from starlette.responses import Response

from app.services import audit
from app.services.access import roles, sessions
from app.services.access.permissions import Permission
from app.services.inputs.fields import OptionalWhy, Why, parse
from app.services.inputs.paging import every
from app.services.projects import editing
from app.services.projects.schemas import Project
from app.services.rounds import configuration, history
from app.services.rounds.effort import SECONDS_PER_QUESTION
from app.services.rounds.schemas import RoundSettings
from app.services.staff import passwords
from app.web import cookies
from app.web.forms import Form
from app.web.organizer import edits, faults
from app.web.page import BasePage
from pairfund.errors import Forbidden, WrongState

ROUND = "/organizer/rounds/{round}"

_TRIES = 10
# The pages that an election has once for all of its rounds.
_SHARED = re.compile(
    "/(voters|erase-names|open|close|copy|organizer-link"
    "|(invite|open-link|sign-in|mail|staff|files/names)(/.*)?)"
)


class StaffPage(BasePage):
    """A page in English that needs no sign-in. What it shows depends on the cookies."""

    translated = False

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "seconds_per_question": SECONDS_PER_QUESTION,
            "fault": faults.Fault.of(self.error) if self.error else None,
            "carried": edits.carried,
            "on_one_line": edits.on_one_line,
            "as_sentence": faults.as_sentence,
            "in_page_words": faults.in_page_words,
            "shortest_password": passwords.SHORTEST,
        }

    def accept(self, form: Form) -> None:
        super().accept(form)
        links = (cookies.ADMIN, *(cookies.ORGANIZER + id for id in self.rounds_in_use()))
        for secret in filter(None, map(self.cookies.get, links)):
            sessions.keep(self.runtime, secret)

    def rounds_in_use(self) -> set[str]:
        """Return the ids whose organizer links can have admitted this request."""
        return set()

    def merge_edit(self, stored: edits.Stored) -> frozenset[str]:
        """Merge the sent form with what is stored, and return the fields that its user changed.

        From then on `form` is the merged one, so a refusal shows the others' changes too.
        """
        edit = edits.merge(self.form, stored)
        self.form = edit.form
        if edit.clashes:
            raise edits.EditedMeanwhile(edit.clashes)
        return edit.changed

    def known_browser(self) -> roles.Bearer:
        return self.bearer(self.cookies.get(cookies.KNOWN))

    def require_admin(self) -> roles.Admin:
        if admin := self.as_admin():
            return admin
        if self.account:
            raise Forbidden("role_forbids", "This is for the site’s admin. Ask them.")
        raise roles.missing_token()


class AdminPage(StaffPage):
    def admit(self) -> None:
        self.admin = self.require_admin()


class OrganizerPage(StaffPage):
    """A page of a lone round, of an election, or of one of an election's rounds."""

    def admit(self) -> None:
        if (organizer := self.as_organizer(self.round_id)) is None:
            if self.account:
                message = "{email} has no role in this round. Ask its manager for an invitation."
                raise Forbidden("no_role", message, email=self.account.email)
            raise roles.missing_token()
        roles.require(self.runtime, organizer, self.needs)
        self.organizer = organizer
        self.round = configuration.get_settings(self.runtime, organizer)
        self.seal = self.round.seal
        self.home = ROUND.format(round=self.round.id)

    @cached_property
    def election(self) -> RoundSettings | None:
        """The election that this round is part of, unless the visitor has only the round's link."""
        if not (self.round.in_election and self.organizer.reaches_election):
            return None
        whole = roles.for_election(self.runtime, self.organizer)
        return configuration.get_settings(self.runtime, whole)

    def detour(self) -> Response | None:
        path = self.request.url.path.partition(self.home)[2]
        if not (self.round.in_election and _SHARED.fullmatch(path)):
            return None
        if self.election is None:
            message = "This is done for the whole election, which your link does not reach."
            raise Forbidden("role_forbids", message)
        return self.redirect(ROUND.format(round=self.election.id) + path)

    def rounds_in_use(self) -> set[str]:
        return {self.round.id, self.round.election or self.round.id}

    @property
    def noun(self) -> str:
        """What the pages call this round."""
        round = self.round
        return "election" if round.is_election else "ballot" if round.in_election else "round"

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "round": self.round,
            "seal": self.seal,
            "may": {name: self.organizer.may(name) for name in get_args(Permission)},
            "home": self.root + self.home,
            "noun": self.noun,
            "election": self.election,
            # Where the roll, the dates, the mail and the staff are.
            "shared_home": self.root + ROUND.format(round=self.round.election or self.round.id),
        }

    def done(self, path: str, flash: str) -> Response:
        return self.redirect(self.home + path, flash)

    def projects(self) -> list[Project]:
        return list(every(partial(editing.list_projects, self.runtime, self.organizer)))

    def reason(self) -> str:
        return parse(Why, {"reason": self.form.text("reason")}).reason

    def optional_reason(self) -> str | None:
        return parse(OptionalWhy, {"reason": self.form.optional("reason")}).reason

    def times(self, action: str) -> int:
        """Count how often an action is in the log.

        A form that must not be repeated carries this, as `times`.
        """
        return history.times_logged(self.runtime, self.organizer, action)

    def refuse_repeat(self, action: str) -> None:
        """Refuse a form that has been acted on already.

        A reload sends the form again, with a count that the log has since passed.
        """
        if self.form.text("times") != str(self.times(action)):
            raise WrongState(
                "repeated",
                "This has already been done since the form was opened, perhaps before a reload, "
                "so nothing was changed. If you do want it done again, send the form once more.",
            )

    def ask(
        self,
        question: str,
        consequence: str,
        button: str,
        *,
        back: str = "",
        reason: Literal["required", "optional", "none"] = "optional",
        hidden: Mapping[str, object] | None = None,
        destructive: bool = False,
    ) -> Response:
        """Render the page that asks before a step that cannot be undone."""
        return self.render(
            "organizer/confirm.html",
            question=question,
            consequence=consequence,
            button=button,
            back=self.root + self.home + back,
            reason=reason,
            hidden=hidden or {},
            # A link is shown only once, so those are the steps that guard against a repeat.
            makes_a_link="times" in (hidden or {}),
            destructive=destructive,
        )


P = TypeVar("P", bound=OrganizerPage)


def saves_edit(
    stored: Callable[[P], edits.Stored],
) -> Callable[[Callable[[P, frozenset[str]], Response]], Callable[[P], Response]]:
    """Decorate the handler of a form that was first shown as `edits.initial(stored(page))`.

    The handler gets what `merge_edit` returns. If a colleague saves between the merge and the
    handler's first write, both are done again.
    """

    def decorate(save: Callable[[P, frozenset[str]], Response]) -> Callable[[P], Response]:
        def attempt(page: P, sent: Form) -> Response:
            with audit.unless_overtaken(page.runtime, page.organizer.round_id):
                page.form = sent
                page.round = configuration.get_settings(page.runtime, page.organizer)
                return save(page, page.merge_edit(stored(page)))

        @wraps(save)
        def handler(page: P) -> Response:
            sent = page.form
            for _ in range(_TRIES - 1):
                with suppress(audit.Overtaken):
                    return attempt(page, sent)
            return attempt(page, sent)

        return handler

    return decorate
