"""The code flow with PKCE, from the link to the provider to a person's checked claims.

It is asynchronous, so a slow provider holds no thread. Nothing is cached, so a rotated key counts
at once. The access token does not leave this module, and the ID token only as a hint for logout.
"""

import asyncio
import hmac
import logging
import re
import secrets
from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from typing import Literal, Self
from urllib.parse import urlsplit

import httpx
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from pydantic import BaseModel

from app import clock
from app.services import outbound
from app.services.sign_in import signed_tokens
from app.services.sign_in.claims import (
    Claims,
    claim_at,
    combine,
    is_complete,
    is_withheld,
    scopes_for,
)
from app.services.sign_in.signed_tokens import Verifier
from app.settings import Settings
from pairfund.errors import Forbidden, Unavailable

CALLBACK = "/sso/callback"
_PATIENCE_SECONDS = 8
# The provider gives its times in whole seconds.
_ROUNDING_SECONDS = 2

# `login` overrides the provider's session. One that ignores it may still let people choose.
Prompt = Literal["login", "select_account"]
# Whether the person proved who they are during this attempt, as far as the provider tells.
Login = Literal["fresh", "old", "unknown"]

logger = logging.getLogger("pairfund")


@dataclass(frozen=True)
class Attempt:
    """One try at signing in. Only the browser keeps its secret, so any worker can finish it."""

    round: str
    secret: str = field(repr=False)

    @classmethod
    def begin(cls, round: str, *, afresh: bool) -> Self:
        """Begin an attempt. The secret also holds the time, and whether a new login is required."""
        began = f"{clock.now().timestamp():.1f}"
        return cls(round, f"{secrets.token_hex(32)}_{began}{'_afresh' if afresh else ''}")

    @property
    def afresh(self) -> bool:
        return self.secret.endswith("_afresh")

    @property
    def seconds_taken(self) -> float:
        began = re.search(r"_([0-9]{1,12}\.[0-9])", self.secret)
        return clock.now().timestamp() - float(began[1]) if began else 0

    @property
    def state(self) -> str:
        """It names the round, in letters and digits alone, so that it can name a cookie."""
        return f"{self.round}z{self._derive('state')[:32]}"

    @staticmethod
    def round_in(state: str) -> str:
        return state.rpartition("z")[0]

    @property
    def nonce(self) -> str:
        return self._derive("nonce")

    @property
    def verifier(self) -> str:
        return self._derive("verifier")

    def _derive(self, purpose: str) -> str:
        key = self.secret.encode(errors="replace")
        return hmac.digest(key, f"{purpose} {self.round}".encode(), "sha256").hex()


@dataclass(frozen=True)
class Answer:
    """Who the provider says has signed in."""

    claims: Claims
    login: Login
    id_token: str = field(repr=False)


class _Discovery(BaseModel):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    userinfo_endpoint: str | None = None
    end_session_endpoint: str | None = None
    scopes_supported: list[str] = []
    token_endpoint_auth_methods_supported: list[str] = []


class _Tokens(BaseModel):
    id_token: str
    access_token: str


class _Unusable(Exception):
    """The provider and the settings do not fit. The text is our own, and safe to log."""


def redirect_address(settings: Settings) -> str:
    return f"{settings.base_url}{CALLBACK}"


async def authorization_url(
    settings: Settings, attempt: Attempt, needed: Collection[str], prompt: Prompt = "login"
) -> str:
    """Return the provider's address for this attempt.

    `needed` names claims besides the address. `prompt` is for an attempt that is made afresh.
    """
    async with _provider(settings) as (_, provider):
        url: str = prepare_grant_uri(
            provider.authorization_endpoint,
            settings.oidc_client_id,
            "code",
            redirect_address(settings),
            scopes_for(needed, provider.scopes_supported),
            attempt.state,
            nonce=attempt.nonce,
            code_challenge=create_s256_code_challenge(attempt.verifier),
            code_challenge_method="S256",
            **({"prompt": prompt, "max_age": "0"} if attempt.afresh else {}),
        )
        return url


async def finish(
    settings: Settings, attempt: Attempt, code: str, needed: Collection[str]
) -> Answer:
    """Exchange the code that the browser has brought back for the provider's checked answer."""
    async with _provider(settings) as (http, provider):
        tokens = await _exchange(http, settings, provider, attempt, code)
        keys = signed_tokens.usable_keys(await _fetch(http, provider.jwks_uri))
        verifier = Verifier(provider.issuer, str(settings.oidc_client_id), keys)
        with _checking("the ID token"):
            claims = verifier.id_token(tokens.id_token, attempt.nonce, tokens.access_token)
        login, more = _login(attempt, claims), {}
        if provider.userinfo_endpoint and not is_complete(claims, needed):
            more = await _user_info(http, provider.userinfo_endpoint, tokens, verifier)
            if more and more.get("sub") != claims["sub"]:
                raise refusal("the user info is about another subject")
    claims = combine(claims, more, needed)
    for name in needed:
        if is_withheld(claims, name):
            _log_gap(f"group overage: the provider left out {name!r}, as it has too many values")
        elif claim_at(claims, name) is None:
            _log_gap(f"the provider sent no {name!r}")
    return Answer(claims, login, tokens.id_token)


async def logout_url(settings: Settings, id_token: str | None) -> str | None:
    """Return the address that signs a browser out of the provider, if it has one.

    It names no page to return to, since a provider refuses one that was not registered with it.
    """
    async with _provider(settings) as (_, provider):
        url = provider.end_session_endpoint
        if not url or not _is_secure(url, provider.issuer):
            return None
        given = {"client_id": settings.oidc_client_id, "id_token_hint": id_token}
        return str(httpx.URL(url).copy_merge_params({k: v for k, v in given.items() if v}))


def refusal(cause: str) -> Forbidden:
    logger.warning("sign-in refused", extra={"fields": {"cause": cause}})
    return Forbidden("sign_in_failed", "The provider's answer could not be accepted.")


def old_login() -> Forbidden:
    cause = "the provider ignored max_age, and its auth_time is from before this attempt"
    logger.warning("sign-in refused", extra={"fields": {"cause": cause}})
    return Forbidden("old_login", "The provider did not ask who this is.")


def _login(attempt: Attempt, claims: Claims) -> Login:
    if not claims.get("auth_time"):
        return "unknown"
    # Each span is measured on one clock, so the two clocks need not agree.
    age = claims["iat"] - claims["auth_time"]
    return "fresh" if age <= attempt.seconds_taken + _ROUNDING_SECONDS else "old"


async def _exchange(
    http: httpx.AsyncClient, settings: Settings, provider: _Discovery, attempt: Attempt, code: str
) -> _Tokens:
    form = {
        "grant_type": "authorization_code",
        "redirect_uri": redirect_address(settings),
        "code": code,
        "code_verifier": attempt.verifier,
    }
    secret = settings.oidc_client_secret.get_secret_value() if settings.oidc_client_secret else None
    ways = outbound.token_requests(form, str(settings.oidc_client_id), secret)
    # The provider lists every method that it has, and not the one registered for this client.
    for method in [m for m in ways if m in provider.token_endpoint_auth_methods_supported] or ways:
        response = await http.post(provider.token_endpoint, **ways[method])
        if not outbound.refuses_client(response):
            break
    if response.status_code in (400, 401):
        raise refusal(f"the token endpoint answered {outbound.oauth_error(response)}")
    return _Tokens.model_validate(_object(response.raise_for_status()))


async def _user_info(
    http: httpx.AsyncClient, url: str, tokens: _Tokens, verifier: Verifier
) -> Claims:
    headers = {
        "Authorization": f"Bearer {tokens.access_token}",
        "Accept": "application/json, application/jwt",
    }
    response = await http.get(url, headers=headers)
    if response.status_code in (401, 403):
        # AD FS gives an access token that its own endpoint refuses.
        _log_gap(f"the user info answered {response.status_code}, so only the ID token counts")
        return {}
    if "application/jwt" in response.raise_for_status().headers.get("content-type", "").lower():
        with _checking("the user info"):
            return verifier.user_info(response.text.strip())
    return _object(response)


@contextmanager
def _checking(what: str) -> Iterator[None]:
    try:
        yield
    except signed_tokens.FAULTS as error:
        fault = f"{type(error).__name__} {getattr(error, 'claim', '')}".strip()
        raise refusal(f"{what}: {fault}") from None


def _log_gap(cause: str) -> None:
    logger.warning("sign-in claims incomplete", extra={"fields": {"cause": cause}})


@asynccontextmanager
async def _provider(settings: Settings) -> AsyncIterator[tuple[httpx.AsyncClient, _Discovery]]:
    """Yield a client and the provider's metadata, for calls that share one deadline."""
    issuer = settings.oidc_issuer or ""
    try:
        async with (
            asyncio.timeout(_PATIENCE_SECONDS),
            httpx.AsyncClient(timeout=None, **outbound.client_options(issuer)) as http,
        ):
            yield http, await _discover(http, issuer)
    except _Unusable as error:
        raise _unavailable(str(error)) from None
    except httpx.HTTPStatusError as error:
        raise _unavailable(f"{error.response.status_code} from {error.request.url.path}") from None
    except httpx.ConnectError as error:
        raise _unavailable(f"no connection: {error}") from None
    except (TimeoutError, httpx.HTTPError, httpx.InvalidURL) as error:
        raise _unavailable(type(error).__name__) from None
    except (*signed_tokens.FAULTS, KeyError):
        raise _unavailable("an answer is not as OpenID Connect describes it") from None


async def _discover(http: httpx.AsyncClient, issuer: str) -> _Discovery:
    document = await _fetch(http, f"{issuer.removesuffix('/')}/.well-known/openid-configuration")
    found = _Discovery.model_validate(document)
    if "{tenantid}" in found.issuer:
        raise _Unusable(f"PAIRFUND_OIDC_ISSUER must name your own tenant, as in {found.issuer!r}")
    if found.issuer != issuer:
        raise _Unusable(f"PAIRFUND_OIDC_ISSUER differs from the provider's own, {found.issuer!r}")
    endpoints = found.authorization_endpoint, found.token_endpoint, found.jwks_uri
    if not all(_is_secure(url, issuer) for url in (*endpoints, found.userinfo_endpoint or issuer)):
        raise _Unusable("an endpoint does not use https")
    return found


def _is_secure(endpoint: str, issuer: str) -> bool:
    url, home = urlsplit(endpoint), urlsplit(issuer)
    return url.scheme == "https" or (url.scheme, url.hostname) == (home.scheme, home.hostname)


async def _fetch(http: httpx.AsyncClient, url: str) -> Claims:
    response = await http.get(url)
    return _object(response.raise_for_status())


def _object(response: httpx.Response) -> Claims:
    if not isinstance(found := response.json(), dict):
        raise _Unusable("an answer is not a JSON object")
    return found


def _unavailable(cause: str) -> Unavailable:
    logger.warning("sign-in provider unavailable", extra={"fields": {"cause": cause}})
    return Unavailable("provider_unavailable", "The provider does not answer.", retry_after=30)
