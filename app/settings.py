"""Settings, read from `PAIRFUND_*` environment variables."""

import re
from base64 import b64decode
from dataclasses import dataclass, field, replace
from ipaddress import ip_address, ip_network
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from email_validator import EmailNotValidError, validate_email
from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from pairfund.errors import InvalidInput

_SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
# Mails a minute. Microsoft 365 takes no more than this from one mailbox.
_USUAL_MAIL_RATE, _MAIL_RATES = 600, {"smtp.office365.com": 30}
# Each of these is of no use without the others. Links that leave the site need its address,
# which must not be taken from a request: whoever sends one can name any host.
_NEEDS = {
    "smtp_url": ("mail_from", "base_url"),
    "smtp_token_url": ("smtp_client_id", "smtp_client_secret"),
    "smtp_client_id": ("smtp_token_url",),
    "smtp_client_secret": ("smtp_token_url",),
    "oidc_issuer": ("oidc_client_id", "base_url"),
    "oidc_client_id": ("oidc_issuer",),
    "oidc_client_secret": ("oidc_issuer",),
    "webhook_url": ("webhook_secret",),
    "webhook_secret": ("webhook_url",),
}
_WEBHOOK_SECRET_BYTES = 16


@dataclass(frozen=True)
class SmtpUrl:
    scheme: str
    host: str
    port: int
    user: str
    password: str = field(repr=False)

    @classmethod
    def read(cls, url: str) -> Self:
        """Parse the relay's URL. No error quotes the URL, since it may hold a password."""
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port or _SMTP_PORTS[parts.scheme]
            host.encode("idna")
            plain = not (parts.path.strip("/") or parts.query or parts.fragment)
            valid = host and plain and parts.scheme in _SMTP_PORTS
        except (ValueError, KeyError):
            valid = False
        if not valid:
            raise ValueError(
                "must start with smtp://, smtp+starttls:// or smtps:// and go on as "
                "user:password@host:port, with any / ? # [ ] in the password percent-encoded"
            )
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        if (password and not user) or not (user + password).isascii():
            raise ValueError("needs both a user and a password, in ASCII, or neither")
        if password and parts.scheme == "smtp" and not _is_loopback(host):
            raise ValueError(
                "would send its password in the clear; use smtp+starttls:// or smtps://"
            )
        return cls(parts.scheme, host, port, user, password)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="PAIRFUND_", env_ignore_empty=True, hide_input_in_errors=True
    )

    database_url: str = "sqlite:///pairfund.db"
    database_connections: int = Field(default=10, ge=2)
    admin_token: SecretStr | None = None
    metrics_token: SecretStr | None = None
    base_url: str | None = None
    cors_origins: str = ""
    frame_origins: str = ""
    trusted_proxies: str = ""
    log_requests: bool = True
    token_guesses_per_minute: int = Field(default=100, ge=1)
    code_guesses_per_minute: int = Field(default=20, ge=1)
    password_guesses_per_minute: int = Field(default=20, ge=1)
    joins_per_minute: int = Field(default=60, ge=1)
    link_requests_per_minute: int = Field(default=20, ge=1)
    sign_ins_per_minute: int = Field(default=120, ge=1)
    smtp_url: SecretStr | None = None
    mail_from: str | None = None
    mails_per_minute: int | None = Field(default=None, ge=1)
    smtp_token_url: str | None = None
    smtp_client_id: str | None = None
    smtp_client_secret: SecretStr | None = None
    smtp_scope: str = "https://outlook.office365.com/.default"
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    webhook_url: SecretStr | None = None
    webhook_secret: SecretStr | None = None

    @property
    def relay(self) -> SmtpUrl:
        """The relay, which must be set. Under XOAUTH2, its user is the sender unless it has one."""
        assert self.smtp_url
        url = SmtpUrl.read(self.smtp_url.get_secret_value())
        if self.smtp_token_url and not url.user:
            return replace(url, user=read_sender(str(self.mail_from))[1])
        return url

    @property
    def mail_rate(self) -> int:
        """Mails a minute: the operator's figure, or else what the relay is known to take."""
        return self.mails_per_minute or _MAIL_RATES.get(self.relay.host, _USUAL_MAIL_RATE)

    @field_validator("admin_token", "metrics_token", "oidc_client_secret", "smtp_client_secret")
    @classmethod
    def _fits_a_header(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is None:
            return None
        # A token that was read from a file tends to end in a line break.
        token = secret.get_secret_value().strip()
        if not (token and token.isascii() and token.isprintable()):
            raise ValueError("must be printable ASCII, to travel in a header")
        return SecretStr(token)

    @field_validator("base_url")
    @classmethod
    def _public_address(cls, url: str | None) -> str | None:
        """Return the address without a last slash, and its path spelled as browsers send it."""
        if url is None:
            return None
        parts = re.fullmatch(r"(https?://[^/?#\s]+)((?:/[^/?#\s]+)*)/?", url)
        if parts is None:
            raise ValueError("must be an address such as https://example.org/budget")
        origin, path = parts[1], unquote(parts[2])
        if not re.fullmatch(r"(/(?!\.\.?(/|$))[\w.~-]+)*", path):
            raise ValueError("its path may hold only names of letters, digits and - _ . ~")
        return origin + quote(path)

    @field_validator("cors_origins")
    @classmethod
    def _origins(cls, listed: str) -> str:
        """Spell origins as browsers do, since any other spelling would silently match nothing."""
        return ",".join(_origins_in(listed, r"\*|[a-z][a-z0-9+.-]*://[^/?#*\s]+"))

    @field_validator("frame_origins")
    @classmethod
    def _framing_sites(cls, listed: str) -> str:
        """Return them as a content security policy lists them."""
        return " ".join(
            _origins_in(listed, r"\*|https?://(\*\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]+)?")
        )

    @field_validator("webhook_url")
    @classmethod
    def _receiver(cls, secret: SecretStr | None) -> SecretStr | None:
        """Check the webhooks' address.

        No error quotes the address, since it may hold a password.
        """
        if secret is None:
            return None
        url = secret.get_secret_value().strip()
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not (usable and re.fullmatch("[!-~]+", url)):
            raise ValueError("must be an address in ASCII, such as https://example.org/hooks")
        return SecretStr(url)

    @field_validator("webhook_secret")
    @classmethod
    def _signing_key(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is None:
            return None
        text = secret.get_secret_value().strip()
        digits = text.removeprefix("whsec_").rstrip("=")
        try:
            key = b64decode(digits + "=" * (-len(digits) % 4), validate=True)
        except ValueError:
            key = b""
        if len(key) < _WEBHOOK_SECRET_BYTES:
            raise ValueError(
                f"must be whsec_ and at least {_WEBHOOK_SECRET_BYTES} random bytes in base 64, "
                "as from: echo whsec_$(openssl rand -base64 32)"
            )
        return SecretStr(text)

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, listed: str) -> str:
        entries = _entries(listed)
        return "*" if entries == ["*"] else ",".join(str(ip_network(each)) for each in entries)

    @field_validator("smtp_url")
    @classmethod
    def _relay(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            SmtpUrl.read(url.get_secret_value())
        return url

    @field_validator("mail_from")
    @classmethod
    def _sender(cls, sender: str | None) -> str | None:
        if sender is not None:
            read_sender(sender)
        return sender

    @field_validator("oidc_issuer", "smtp_token_url")
    @classmethod
    def _provider_address(cls, url: str | None) -> str | None:
        """Check the provider's address.

        A last slash stays, since a token's issuer must match letter for letter.
        """
        if url is None:
            return None
        if not re.fullmatch(r"https?://[^/?#@\s]+[^?#\s]*", url := url.strip()):
            raise ValueError("must be an address such as https://login.example.org/realms/town")
        if url.startswith("http:") and not _is_loopback(urlsplit(url).hostname or ""):
            raise ValueError("must start with https://, unless the provider is on this machine")
        return url

    @field_validator("oidc_client_id", "smtp_client_id")
    @classmethod
    def _client(cls, id: str | None) -> str | None:
        if id is not None and not re.fullmatch("[ -~]+", id := id.strip()):
            raise ValueError("must be printable ASCII")
        return id

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, needed in _NEEDS.items():
            for other in needed:
                if getattr(self, name) is not None and getattr(self, other) is None:
                    setting = _variable(other)
                    message = "must be set, because {name} is."
                    raise InvalidInput("bad_setting", message, at=setting, name=_variable(name))
        if self.smtp_url and (cause := self._relay_fault()):
            raise InvalidInput("bad_setting", "{cause}.", at=_variable("smtp_url"), cause=cause)
        return self

    def _relay_fault(self) -> str | None:
        url = self.relay
        if self.smtp_token_url is None:
            lacking = url.user and not url.password
            return "needs a password for its user, or PAIRFUND_SMTP_TOKEN_URL" if lacking else None
        if url.password:
            return "must hold no password, because PAIRFUND_SMTP_TOKEN_URL is set"
        if url.scheme == "smtp" and not _is_loopback(url.host):
            return "would send its token in the clear; use smtp+starttls:// or smtps://"
        return None


def read_sender(sender: str) -> tuple[str, str]:
    """Return the name, which may be empty, and the address in ASCII."""
    parts = re.fullmatch(r'"?(.*?)"?\s*<(.+)>', sender.strip())
    name, address = parts.groups() if parts else ("", sender.strip())
    try:
        found = validate_email(
            address, check_deliverability=False, allow_smtputf8=False, test_environment=True
        )
    except EmailNotValidError:
        found = None
    if found is None or not name.isprintable():
        raise ValueError("must be an address, such as Town Hall <vote@example.org>")
    return name, str(found.ascii_email)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _variable(name: object) -> str:
    return f"PAIRFUND_{name}".upper()


def _entries(listed: str) -> list[str]:
    return listed.replace(",", " ").split()


def _origins_in(listed: str, pattern: str) -> list[str]:
    origins = [origin.lower().removesuffix("/") for origin in _entries(listed)]
    for origin in origins:
        if not re.fullmatch(pattern, origin):
            raise ValueError(f"{origin!r} is not an origin, such as https://town.example")
    return origins


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        name = _variable(first["loc"][0])
        cause = first["ctx"]["error"] if first["type"] == "value_error" else first["msg"]
        raise InvalidInput("bad_setting", "{cause}.", at=name, cause=cause) from None
