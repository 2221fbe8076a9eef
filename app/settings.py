"""Settings, read from `PAIRFUND_*` environment variables."""

import re
from ipaddress import ip_network
from urllib.parse import quote, unquote

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import InvalidInput


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PAIRFUND_", env_ignore_empty=True)

    database_url: str = "sqlite:///pairfund.db"
    database_connections: int = Field(default=10, ge=2)
    admin_token: SecretStr | None = None
    metrics_token: SecretStr | None = None
    base_url: str | None = None
    cors_origins: str = ""
    trusted_proxies: str = ""
    log_requests: bool = True
    token_guesses_per_minute: int = Field(default=100, ge=1)
    code_guesses_per_minute: int = Field(default=20, ge=1)
    joins_per_minute: int = Field(default=60, ge=1)

    @field_validator("admin_token", "metrics_token")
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
        """Without a last slash, and with its path spelled as browsers send it."""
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
        """As browsers send them, since any other spelling would silently match nothing."""
        origins = [origin.lower().removesuffix("/") for origin in _entries(listed)]
        for origin in origins:
            if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/?#*\s]+", origin):
                raise ValueError(f"{origin!r} is not an origin, such as https://town.example")
        return ",".join(origins)

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, listed: str) -> str:
        entries = _entries(listed)
        return "*" if entries == ["*"] else ",".join(str(ip_network(each)) for each in entries)


def _entries(listed: str) -> list[str]:
    return listed.replace(",", " ").split()


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        name = f"PAIRFUND_{first['loc'][0]}".upper()
        cause = first["msg"].removeprefix("Value error, ")
        raise InvalidInput("bad_setting", f"{name}: {cause}.", field=name) from None
