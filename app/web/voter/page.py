"""A request for one of a voter's pages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from starlette.responses import Response

from app.services.inputs.paging import every
from app.services.voting import estimates, queues
from app.services.voting.ballot import get_ballot
from app.services.voting.schemas import Ballot, EstimatedProject
from app.web import cookies, shared_devices
from app.web.forms import Form
from app.web.links import leave
from app.web.page import BasePage, csrf_token
from pairfund.errors import Forbidden, Unauthorized


class VoterPage(BasePage):
    # Whether the voter asked for this page. One that reloads itself keeps no session alive.
    is_activity = True
    signed_out = False

    def admit(self) -> None:
        self._read_cookie()
        self._identify()

    def _read_cookie(self) -> None:
        self._cookie = self.voter_cookie(self.round_id)
        self.token = self.cookies.get(self._cookie) or ""
        # An election's cookie opens several ballots.
        is_own = self._cookie == cookies.AGENT + self.round_id
        self.agent = replace(self.bearer(self.token), round=None if is_own else self.round_id)
        self.home = f"/vote/{self.round_id}"

    def _identify(self) -> None:
        with self.trying_token():
            self._take(get_ballot(self.runtime, self.agent))

    def _take(self, ballot: Ballot) -> None:
        if ballot.round != self.round_id:
            raise Unauthorized("invalid_token", "This token is for another round.")
        self.ballot = ballot

    @contextmanager
    def trying_token(self) -> Iterator[None]:
        try:
            yield
        except Unauthorized:
            # Each further try with it would count as a guess from this address.
            self.cookies.pop(self._cookie)
            raise

    def look(self, about: int | None = None) -> queues.Screen:
        with self.trying_token():
            screen = queues.look(self.runtime, self.agent, about)
            self._take(screen.ballot)
        return screen

    def csrf(self) -> str:
        """Return a token bound to the agent, so that no old tab answers for the next person."""
        return csrf_token(self.token)

    def context(self) -> dict[str, Any]:
        own = {"round": self.ballot, "home": self.root + self.home, "preview": False}
        return super().context() | own

    def render(
        self,
        template: str,
        initial: Mapping[str, object] | None = None,
        status: int = 200,
        **values: Any,
    ) -> Response:
        if self.is_activity:
            shared_devices.note_activity(self)
        return super().render(template, initial, status, **values)

    def end_shared_session(self) -> None:
        """Make the page that is rendered next the voter's last, if the device is shared."""
        self.signed_out = self.cookies.shared
        shared_devices.end_sessions(self)

    def redirect(self, path: str, flash: str | None = None) -> Response:
        """Sign out instead, if that is the button that sent a form with unsaved changes."""
        return leave(self, flash) if "sign_out" in self.form else super().redirect(path, flash)

    def projects(self) -> list[EstimatedProject]:
        """Return the voter's projects, without translations into other languages."""
        own = every(partial(estimates.list_own_projects, self.runtime, self.agent))
        return [project.without_other_languages(self.locale.language) for project in own]

    def project_keys(self) -> set[str]:
        return estimates.list_own_keys(self.runtime, self.agent)


class QuestionPage(VoterPage):
    """Spends no transaction on admission: each service checks the token, and `look` the round."""

    def admit(self) -> None:
        self._read_cookie()
        if not self.token:
            self._identify()

    def accept(self, form: Form) -> None:
        try:
            super().accept(form)
        except Forbidden:
            # A stranger is asked to sign in, and not told that their page is out of date.
            self._identify()
            raise
