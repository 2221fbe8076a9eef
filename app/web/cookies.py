"""The cookies of one request, and the changes to send back.

Each round has its own cookie for each role, so one browser can hold several at once.
"""

from hashlib import sha256
from urllib.parse import quote, unquote

from starlette.requests import Request
from starlette.responses import Response

from app.http.context import base_url_of
from app.http.mounting import root_of

ADMIN = "admin"
FLASH = "flash"
FORMS = "forms"
# Marks a browser in which an account has signed in. It outlasts signing out, and opens nothing.
KNOWN = "known"
LANGUAGE = "language"
# Marks a browser that has been to the provider. It holds the last round signed in to, or "staff".
SIGNED_IN_BEFORE = "sso"
# The name of the account at the provider, to show to whoever is at the browser.
PROVIDER_ACCOUNT = "who"
# Marks a session at the provider that is still to be ended. It holds the ID token, if it fits.
PROVIDER_SESSION = "logout"
# Whether other people use this device: "yes" or "no". It outlasts signing out.
SHARED = "shared"
STAFF = "staff"
# The state of a sign-in that is under way follows this.
ATTEMPT = "sso_"
# A round's id follows each of these.
AGENT = "agent_"
OPEN_LINK = "join_"
ORGANIZER = "organizer_"

MONTH = 30 * 24 * 3600


class Cookies:
    def __init__(self, request: Request) -> None:
        self._secure = request.url.scheme == "https" or base_url_of(request).startswith("https:")
        self._root = root_of(request.scope)
        self._prefix = _prefix(self._root, secure=self._secure)
        self._values = {
            name.removeprefix(self._prefix): unquote(value)
            for name, value in request.cookies.items()
            if name.startswith(self._prefix) and name.isascii() and value
        }
        self._lifetimes: dict[str, int | None] = {}

    def get(self, name: str) -> str | None:
        return self._values.get(name)

    def rounds(self, role: str) -> list[str]:
        ids = (name.removeprefix(role) for name in self._values if name.startswith(role))
        return [id for id in ids if id.isalnum()]

    @property
    def shared(self) -> bool:
        return self.get(SHARED) == "yes"

    def voters(self) -> list[str]:
        """Return the voters' sessions that this browser holds."""
        return [self._values[AGENT + id] for id in self.rounds(AGENT)]

    def set(self, name: str, value: str, seconds: int | None = None) -> None:
        """Set a cookie. Without `seconds`, it lasts until the browser closes."""
        self._values[name], self._lifetimes[name] = value, seconds

    def pop(self, name: str) -> str | None:
        if name in self._values:
            self._lifetimes[name] = 0
        return self._values.pop(name, None)

    def pop_staff(self) -> list[str]:
        """Drop the cookies of whoever runs rounds in this browser, and return their sessions."""
        names = STAFF, ADMIN, *(ORGANIZER + id for id in self.rounds(ORGANIZER))
        return list(filter(None, map(self.pop, names)))

    def sessions(self) -> list[str]:
        """Return every session that this browser holds."""
        held = [role + id for role in (AGENT, ORGANIZER) for id in self.rounds(role)]
        return list(filter(None, map(self.get, (STAFF, ADMIN, *held))))

    def sign_out(self) -> None:
        self.pop_staff()
        held = [role + id for role in (AGENT, OPEN_LINK) for id in self.rounds(role)]
        for name in (FORMS, PROVIDER_ACCOUNT, *held):
            self.pop(name)

    def write(self, response: Response) -> Response:
        for name, seconds in self._lifetimes.items():
            response.set_cookie(
                self._prefix + name,
                quote(self._values.get(name, ""), safe=""),
                max_age=seconds,
                path=self._root or "/",
                secure=self._secure,
                httponly=True,
                # Strict would withhold the cookie from a link followed out of an e-mail.
                samesite="lax",
            )
        return response


def _prefix(root: str, *, secure: bool) -> str:
    if not root:
        # Browsers let no other host, not even a sibling, set a name with this prefix.
        return "__Host-pf_" if secure else "pf_"
    # That prefix would send tokens to the whole host. The names are this site's own, because
    # the cookies of a site further up arrive here too.
    own = f"pf{sha256(root.encode()).hexdigest()[:8]}_"
    return f"__Secure-{own}" if secure else own
