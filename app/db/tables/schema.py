"""What all tables share."""

from datetime import UTC, datetime

from sqlalchemy import (
    BigInteger,
    DateTime,
    Dialect,
    Index,
    Integer,
    MetaData,
    TypeDecorator,
    text,
)

# A probability is stored as a whole number of these parts. That is exact for 15 decimals, and
# both databases can hand over a million integers as one string, which they cannot for floats.
PROBABILITY_PARTS = 10**15

# SQLite numbers rows by itself only in a column declared INTEGER, which is 64 bits there.
Id = BigInteger().with_variant(Integer, "sqlite")


def stored_time(value: datetime) -> datetime:
    return value.astimezone(UTC).replace(tzinfo=None)


class UtcTime(TypeDecorator[datetime]):
    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and stored_time(value)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def index_where_set(column: str) -> Index:
    """Index a column that most rows leave null, at no cost to those rows."""
    is_set = text(f"{column} IS NOT NULL")
    return Index(None, column, sqlite_where=is_set, postgresql_where=is_set)


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)
