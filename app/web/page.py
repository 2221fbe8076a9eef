"""One request for a page: who sent it, in which language, and how to answer it."""

import hmac
import re
import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from app.http.context import base_url_of, bearer_of, runtime_of
from app.http.mounting import root_of
from app.services.access import roles
from app.services.access.permissions import Permission
from app.services.elections.itinerary import election_of
from app.web import cookies, round_texts
from app.web.forms import Form, is_whole
from app.web.language import LANGUAGES, SOURCE, Formats, negotiate
from app.web.templating import environment
from pairfund.errors import Forbidden, NotFound, PairfundError, Unauthorized

T = TypeVar("T")

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors "
)
_HEADERS = {
    # The guards set these too, but a page about a crash does not pass through them.
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
}


class BasePage:
    """A page that anyone may open. A subclass's `admit` refuses those who may not."""

    translated: ClassVar[bool] = True
    # What the route asks of a round's staff.
    needs: Permission = "manage"
    # Whether the sites that the operator lists may frame it. Only for what anyone may read.
    frameable = False

    def __init__(self, request: Request) -> None:
        self.request, self.runtime = request, runtime_of(request)
        self.base_url = base_url_of(request)
        # The path under which the site lives. Handlers leave it out, and templates put it in.
        self.root = root_of(request.scope)
        # Kept with the request, so that an error page sends the changes too.
        if not hasattr(request.state, "cookies"):
            request.state.cookies = cookies.Cookies(request)
        self.cookies: cookies.Cookies = request.state.cookies
        self.query = Form(request.query_params.multi_items())
        self.form = Form()
        self.error: PairfundError | None = None
        if self.query.text("lang") in LANGUAGES:
            self.cookies.set(cookies.LANGUAGE, self.query.text("lang"), 12 * cookies.MONTH)
        chosen = self.cookies.get(cookies.LANGUAGE) if self.translated else SOURCE
        self.locale = negotiate(chosen, request.headers.get("accept-language", "")[:200])

    def admit(self) -> None:
        pass

    def detour(self) -> Response | None:
        """Return a redirect, if an admitted visitor's GET belongs on another page."""
        return None

    @property
    def round_id(self) -> str:
        id: str = self.request.path_params["round"]
        if not re.fullmatch("[0-9a-z]{1,32}", id):
            raise NotFound("not_found", "There is no round with this id.")
        return id

    def number_in_path(self, name: str) -> int:
        if not is_whole(text := self.request.path_params[name]):
            raise NotFound("not_found", "There is no such {name}.", name=name)
        return int(text)

    def bearer(self, token: str | None) -> roles.Bearer:
        return replace(bearer_of(self.request, token), in_cookie=True)

    @cached_property
    def account(self) -> roles.Account | None:
        return self._with_cookie(cookies.STAFF, lambda bearer: roles.account(self.runtime, bearer))

    @property
    def provider_account(self) -> str | None:
        """The name of the account that this browser last signed in with at the provider."""
        return self.cookies.get(cookies.PROVIDER_ACCOUNT)

    def as_admin(self) -> roles.Admin | None:
        if self.account and self.account.admin:
            return roles.Admin(self.account.as_actor("admin"))
        return self._with_cookie(cookies.ADMIN, lambda bearer: roles.admin(self.runtime, bearer))

    def as_organizer(self, round: str) -> roles.Organizer | None:
        """Return the most that this browser may do in a round, by its account if that is enough."""

        def check(bearer: roles.Bearer) -> roles.Organizer:
            return roles.organizer(self.runtime, bearer, round)

        member = roles.member(self.runtime, self.account, round) if self.account else None
        if member and member.may("manage"):
            return member
        election = self._election_by_cookie(round)
        whole = self._with_cookie(cookies.ORGANIZER + election, check) if election else None
        own = whole or self._with_cookie(cookies.ORGANIZER + round, check)
        return own or self._with_cookie(cookies.ADMIN, check) or member

    def voter_cookie(self, round: str) -> str:
        """Return the name of a round's cookie for voters. An election's rounds share one."""
        in_any = any(map(roles.is_election_id, self.cookies.rounds(cookies.AGENT)))
        return cookies.AGENT + ((election_of(self.runtime, round) if in_any else None) or round)

    def _election_by_cookie(self, round: str) -> str | None:
        """Return the round's election, if this browser holds that election's organizer link."""
        held = [id for id in self.cookies.rounds(cookies.ORGANIZER) if roles.is_election_id(id)]
        election = election_of(self.runtime, round) if held else None
        return election if election in held else None

    def _with_cookie(self, name: str, check: Callable[[roles.Bearer], T]) -> T | None:
        """Return what `check` makes of a cookie's token, if it works.

        A cookie whose token no longer works is dropped, so that another gets its turn.
        """
        if token := self.cookies.get(name):
            try:
                return check(self.bearer(token))
            except (Unauthorized, Forbidden):
                self.cookies.pop(name)
        return None

    def browser_csrf(self) -> str:
        """Return the token for forms that act as this browser, whoever is signed in on it."""
        if (secret := self.cookies.get(cookies.FORMS)) is None:
            self.cookies.set(cookies.FORMS, secret := secrets.token_hex(20))
        return csrf_token(secret)

    def csrf(self) -> str:
        return self.browser_csrf()

    def accept(self, form: Form) -> None:
        if not hmac.compare_digest(form.text("csrf").encode(), self.csrf().encode()):
            raise Forbidden("stale_page", "This page is out of date.")
        self.form = form

    def context(self) -> dict[str, Any]:
        return {"page": self, "root": self.root, "fmt": Formats(self.locale), "error": self.error}

    def render(
        self,
        template: str,
        initial: Mapping[str, object] | None = None,
        status: int = 200,
        **values: Any,
    ) -> Response:
        """Render a template as the response.

        `initial` fills the page's form, unless it has just been sent and is shown again.
        """
        form = self.form if self.request.method == "POST" else Form.of(initial or {})
        context = {"form": form, "flash": self.cookies.pop(cookies.FLASH)}
        framers = self.runtime.settings.frame_origins if self.frameable else ""
        language = self.locale.language if self.translated else None
        context = round_texts.for_reader(self.context() | context | values, language)
        round = context.get("round") if self.translated else None
        found = environment(self.locale.language, round).get_template(template)
        html = found.render(context, may_be_framed=bool(framers))
        headers = _HEADERS | {"Content-Security-Policy": _POLICY + (framers or "'none'")}
        return HTMLResponse(html, self.error.status if self.error else status, headers)

    def redirect(self, path: str, flash: str | None = None) -> Response:
        """Redirect within the site. `flash` names a message for the next page to show once."""
        if flash:
            self.cookies.set(cookies.FLASH, flash, 60)
        return RedirectResponse(self.root + path, 303)

    def in_language(self, language: str) -> str:
        kept = [item for item in self.request.query_params.multi_items() if item[0] != "lang"]
        return "?" + urlencode([*kept, ("lang", language)])


def csrf_token(secret: str) -> str:
    return hmac.digest(secret.encode(errors="replace"), b"form", "sha256")[:16].hex()
