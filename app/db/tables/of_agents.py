"""People, and their ways in."""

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
)

from app.db.tables.schema import Id, UtcTime, metadata

agents = Table(
    "agents",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False),
    Column("name", Text),
    Column("origin", Text, nullable=False),
    # The agent's index in the core. Seats go in order of arrival, so that invitations which
    # are never used leave no gaps in the balance of `cyclic`.
    Column("seat", Integer),
    Column("voided", Integer),
    Column("email", Text),
    # The address as it is compared. One address is one agent.
    Column("email_key", Text),
    # A hash of the issuer and subject under which they sign in.
    Column("subject", Text),
    # A list of categories.
    Column("expertise", JSON(none_as_null=True)),
    # No stage waits for them.
    Column("excused", Boolean, nullable=False, server_default=false()),
    # Under a personal queue, an imported ballot is their one ballot.
    Column("on_paper", Boolean, nullable=False, server_default=false()),
    # They get no mail but a link that they ask for.
    Column("unsubscribed", Boolean, nullable=False, server_default=false()),
    # In a sealed round: no link shows or changes their ballot any more.
    Column("locked", Boolean, nullable=False, server_default=false()),
    # Set when a sealed round's closing takes their ballot away.
    Column("voted", Boolean, nullable=False, server_default=false()),
    # The batch whose import made this agent.
    Column("batch_id", Id),
    UniqueConstraint("round_id", "seat"),
    Index(None, "round_id", "email_key", unique=True),
    Index(None, "round_id", "subject", unique=True),
    Index(None, "round_id", "id"),
)

# Further addresses that the sign-in provider has verified as an agent's.
aliases = Table(
    "aliases",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("email_key", Text, primary_key=True),
    Column("agent_id", Id, ForeignKey("agents.id"), nullable=False),
)

credentials = Table(
    "credentials",
    metadata,
    Column("hash", LargeBinary, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("round_id", Integer, ForeignKey("rounds.id")),
    Column("agent_id", Id, ForeignKey("agents.id"), index=True),
    Column("created_at", UtcTime, nullable=False),
    Index(None, "kind", "round_id"),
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

conflicts = Table(
    "conflicts",
    metadata,
    Column("agent_id", Id, ForeignKey("agents.id"), primary_key=True),
    Column("project_id", Id, ForeignKey("projects.id"), primary_key=True, index=True),
    Column("revision", Integer, nullable=False),
)

# The projects that an agent reads, where `projects_per_agent` is set. Rows are only ever added.
readings = Table(
    "readings",
    metadata,
    Column("agent_id", Id, ForeignKey("agents.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("round_id", Integer, nullable=False, index=True),
    # Its agent can no longer read it, and another reader has been sought.
    Column("passed_on", Boolean, nullable=False, server_default=false()),
)
