"""Settings, read from `PAIRFUND_*` environment variables."""

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import InvalidInput


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PAIRFUND_", env_ignore_empty=True)

    database_url: str = "sqlite:///pairfund.db"
    database_connections: int = Field(default=10, ge=2)
    admin_token: SecretStr | None = None
    metrics_token: SecretStr | None = None
    base_url: str | None = Field(default=None, pattern=r"^https?://[^/?#\s]+/?$")
    cors_origins: str = ""
    trusted_proxies: str = ""
    log_requests: bool = True
    token_guesses_per_minute: int = Field(default=100, ge=1)
    code_guesses_per_minute: int = Field(default=20, ge=1)
    joins_per_minute: int = Field(default=60, ge=1)


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        name = f"PAIRFUND_{first['loc'][0]}".upper()
        raise InvalidInput("bad_setting", f"{name}: {first['msg']}.", field=name) from None
