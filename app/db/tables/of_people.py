"""An election's roll: its people, and their ways in."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
    text,
)

from app.db.tables.schema import Id, UtcTime, index_where_set, metadata

_WITHOUT_ID = text("external_id IS NULL")

people = Table(
    "people",
    metadata,
    Column("id", Id, primary_key=True),
    Column("election_id", Integer, ForeignKey("elections.id"), nullable=False),
    # The voter id that the roll gives.
    Column("external_id", Text),
    Column("name", Text),
    Column("email", Text),
    # The address as it is compared.
    Column("email_key", Text),
    Column("language", Text),
    Column("district", Text),
    # By name, such as an age band.
    Column("groups", JSON(none_as_null=True)),
    # A list of categories.
    Column("expertise", JSON(none_as_null=True)),
    # They get no mail but a link that they ask for.
    Column("unsubscribed", Boolean, nullable=False, server_default=false()),
    Index(None, "election_id", "id"),
    Index(None, "election_id", "external_id", unique=True),
    Index(None, "election_id", "email_key"),
    # Only voter ids can tell apart two people who share an address.
    Index(
        "uq_people_address",
        "election_id",
        "email_key",
        unique=True,
        sqlite_where=_WITHOUT_ID,
        postgresql_where=_WITHOUT_ID,
    ),
)

# The one district in which a person has ballots: the roll's, or the one that they chose. Their
# agents in its rounds refer to this row, so it cannot change for as long as one of those exists.
voting_districts = Table(
    "voting_districts",
    metadata,
    Column("person_id", Id, ForeignKey("people.id"), primary_key=True, autoincrement=False),
    Column("district", Text, nullable=False),
    UniqueConstraint("person_id", "district"),
)

# What the sign-in provider has vouched for as a person's.
identities = Table(
    "identities",
    metadata,
    Column("election_id", Integer, ForeignKey("elections.id"), primary_key=True),
    # A `subject` is a hash of their account's name. An `email` is an address as it is compared.
    # A `username`, also hashed, and an `unverified` address let nobody in. They only keep a later
    # roll from making a second person.
    Column("kind", Text, primary_key=True),
    Column("value", Text, primary_key=True),
    Column("person_id", Id, ForeignKey("people.id"), nullable=False, index=True),
)

# Tokens, codes and sessions. Each belongs to a person, an account, a round or the installation.
credentials = Table(
    "credentials",
    metadata,
    Column("hash", LargeBinary, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("round_id", Integer, ForeignKey("rounds.id")),
    Column("person_id", Id, ForeignKey("people.id"), index=True),
    Column("created_at", UtcTime, nullable=False),
    Column("staff_id", Id, ForeignKey("staff.id", ondelete="CASCADE")),
    # The token that a session came from, and ends with.
    Column("parent", LargeBinary, ForeignKey("credentials.hash", ondelete="CASCADE")),
    # Only a session on a shared device has one.
    Column("expires_at", UtcTime),
    Index(None, "kind", "round_id"),
    index_where_set("staff_id"),
    index_where_set("parent"),
)

# Rate limits, shared by all workers.
attempts = Table(
    "attempts",
    metadata,
    Column("minute", BigInteger, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("address", Text, primary_key=True),
    Column("used", Integer, nullable=False),
)
