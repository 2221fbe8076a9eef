"""What agents are asked and what they answer."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from app.db.tables.schema import PROBABILITY_PARTS, Id, UtcTime, index_where_set, metadata

comparisons = Table(
    "comparisons",
    metadata,
    Column("id", Id, primary_key=True),
    Column("agent_id", Id, ForeignKey("agents.id"), nullable=False),
    Column("stage", Integer),
    # Project positions. `low` is on the left unless the comparison is `flipped`.
    Column("low", Integer, nullable=False),
    Column("high", Integer, nullable=False),
    Column("flipped", Boolean, nullable=False),
    UniqueConstraint("agent_id", "low", "high"),
    CheckConstraint("low < high", name="ordered"),
    # A change of district deletes comparisons. An old page's answer must not fit a new one.
    sqlite_autoincrement=True,
)

# Append-only. A comparison's highest version counts.
judgments = Table(
    "judgments",
    metadata,
    Column("comparison_id", Id, ForeignKey("comparisons.id"), primary_key=True),
    Column("version", Integer, primary_key=True),
    # For counting. A foreign key would make every answer lock its round's row on PostgreSQL.
    Column("round_id", Integer, nullable=False),
    # That the left project is better; null for "cannot judge".
    Column("probability", BigInteger),
    Column("source", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("batch_id", Id),
    Index(None, "round_id", "version"),
    CheckConstraint(f"probability BETWEEN 0 AND {PROBABILITY_PARTS}", name="probability"),
    sqlite_with_rowid=False,
)

# Append-only, like judgments.
estimates = Table(
    "estimates",
    metadata,
    Column("agent_id", Id, ForeignKey("agents.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("round_id", Integer, nullable=False, index=True),
    # Null for a project that was left empty.
    Column("value", Double),
    Column("uncertainty", Double),
    Column("created_at", UtcTime, nullable=False),
)

# Append-only, like judgments. A row holds all that the agent has marked.
favourites = Table(
    "favourites",
    metadata,
    Column("agent_id", Id, ForeignKey("agents.id"), primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("round_id", Integer, nullable=False, index=True),
    Column("positions", JSON, nullable=False),
    Column("batch_id", Id),
    Column("created_at", UtcTime, nullable=False),
)

# One import of judgments. `fingerprint` recognises the same file when it comes again.
batches = Table(
    "batches",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("label", Text),
    # The stage whose answers these are; null without stages.
    Column("stage", Integer),
    Column("judgments", Integer, nullable=False),
    Column("voided", Integer),
    Column("created_at", UtcTime, nullable=False),
    Index(None, "round_id", "fingerprint"),
)

# A printed ballot. It takes no seat and is no agent until it is keyed in, as a batch of its own.
paper_ballots = Table(
    "paper_ballots",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("run", Integer, nullable=False),
    # Its place in the run's stack.
    Column("place", Integer, nullable=False),
    Column("language", Text, nullable=False),
    # Project positions, as [left, right].
    Column("pairs", JSON, nullable=False),
    Column("state", Text, nullable=False),
    # How often it has been keyed or voided.
    Column("version", Integer, nullable=False),
    Column("batch_id", Id),
    # The person on the roll whose ballot it is, if the clerk named one. Voiding keeps it.
    Column("agent_id", Id, ForeignKey("agents.id")),
    # Its round prints each project as its position plus one, as release 0.2.0 did.
    Column("numbered_by_position", Boolean, nullable=False, server_default=false()),
    Index(None, "round_id", "run", "place"),
    index_where_set("agent_id"),
)

# The secret by which a sealed round makes its receipts. Closing deletes it.
seat_lots = Table(
    "seat_lots",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("secret", LargeBinary, nullable=False),
)

# All that a closed sealed round keeps of its ballots. Nothing in it leads to an agent.
sealed_ballots = Table(
    "sealed_ballots",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("receipt", Text, primary_key=True),
    Column("seat", Integer, nullable=False),
    Column("responses", Integer, nullable=False),
    Column("content", JSON, nullable=False),
)
