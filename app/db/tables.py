"""The tables. Amounts are minor units, and times are UTC."""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)

# A probability is stored as a whole number of these parts. That is exact for 15 decimals, and
# both databases can hand over a million integers as one string, which they cannot for floats.
PROBABILITY_PARTS = 10**15

# SQLite numbers rows by itself only in a column declared INTEGER, which is 64 bits there.
Id = BigInteger().with_variant(Integer, "sqlite")


class UtcTime(TypeDecorator[datetime]):
    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

rounds = Table(
    "rounds",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("public_id", Text, nullable=False, unique=True),
    Column("title", Text, nullable=False),
    Column("question", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("scale", Text, nullable=False),
    Column("pooling", Text, nullable=False),
    Column("select_count", Integer),
    Column("budget", BigInteger),
    Column("currency", Text),
    # Kept, because a currency's official number of decimals can change.
    Column("decimals", Integer, nullable=False),
    Column("selection", Text, nullable=False),
    Column("category_caps", JSON, nullable=False),
    Column("exclusive_groups", JSON, nullable=False),
    Column("questions_per_agent", Integer),
    Column("quorum", Integer),
    Column("seed", BigInteger, nullable=False),
    Column("public", Boolean, nullable=False),
    Column("example", Boolean, nullable=False, default=False),
    Column("state", Text, nullable=False, default="draft"),
    Column("closes_at", UtcTime),
    Column("created_at", UtcTime, nullable=False),
    Column("opened_at", UtcTime),
    Column("closed_at", UtcTime),
    # Set at opening, and includes withdrawn projects.
    Column("project_count", Integer),
    # How many withdrawals, voids and conflicts there have been; see `app.core.record`.
    Column("revision", Integer, nullable=False, default=0),
    Column("seats", Integer, nullable=False, default=0),
    Column("open_stage", Integer),
    # The revision at which the schedule last had no further stage to give.
    Column("exhausted_at", Integer),
    Column("digest", Text),
    # Null for the automatic value.
    Column("min_agents", Integer),
    Column("value_range", JSON(none_as_null=True)),
    Column("favourites", Integer, nullable=False, server_default="0"),
    Column("favourites_share", Integer, nullable=False, server_default="100"),
    Column("projects_per_agent", Integer),
    Column("sealed", Boolean, nullable=False, server_default=false()),
    Column("listed", Boolean, nullable=False, server_default=false()),
    Column("organizer_name", Text),
    Column("introduction", Text),
    Column("contact", Text),
    Column("privacy_notice", Text),
    # An id in `pictures`.
    Column("logo", Text),
    Column("language", Text, nullable=False, server_default="en"),
    Column("timezone", Text, nullable=False, server_default="UTC"),
    Column("opens_at", UtcTime),
    # A sealed round's ballots have been cut from its roll.
    Column("unlinked", Boolean, nullable=False, server_default=false()),
    # Whom signing in admits: "roll", "claim" or nobody. The claim is NAME=VALUE.
    Column("sign_in", Text),
    Column("sign_in_claim", Text),
    CheckConstraint("(select_count IS NULL) <> (budget IS NULL)", name="select_or_budget"),
    CheckConstraint("state IN ('draft', 'open', 'closed')", name="state"),
)

projects = Table(
    "projects",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False),
    Column("key", Text, nullable=False),
    # The project's index in the core, set at opening.
    Column("position", Integer),
    Column("title", Text, nullable=False),
    Column("description", Text),
    Column("cost", BigInteger),
    Column("category", Text),
    Column("withdrawn", Integer),
    # For the public, unlike the reason in the log.
    Column("withdrawal_notice", Text),
    Column("url", Text),
    Column("address", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    # By language: a title, a description or both.
    Column("translations", JSON(none_as_null=True)),
    # An id in `pictures`.
    Column("image", Text),
    Column("image_alt", Text),
    UniqueConstraint("round_id", "key"),
    UniqueConstraint("round_id", "position"),
)

# A row for each size. The id is a hash of the content, so copies of a round share their pictures.
pictures = Table(
    "pictures",
    metadata,
    Column("id", Text, primary_key=True),
    Column("size", Text, primary_key=True),
    Column("data", LargeBinary, nullable=False),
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
    # The person on the roll whose ballot it is, if the clerk named one.
    Column("agent_id", Id, ForeignKey("agents.id")),
    Index(None, "round_id", "run", "place"),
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

stages = Table(
    "stages",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("pairs", JSON, nullable=False),
    Column("planned", Integer, nullable=False),
    Column("finished", Integer),
)

# Under `focused`: from this seat on, each project's chance of being shown.
waves = Table(
    "waves",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("first_seat", Integer, primary_key=True),
    Column("exposures", JSON, nullable=False),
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
    Column("value", Double, nullable=False),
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

conflicts = Table(
    "conflicts",
    metadata,
    Column("agent_id", Id, ForeignKey("agents.id"), primary_key=True),
    Column("project_id", Id, ForeignKey("projects.id"), primary_key=True, index=True),
    Column("revision", Integer, nullable=False),
)

actions = Table(
    "actions",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False, index=True),
    Column("action", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("agent_id", Id, ForeignKey("agents.id")),
    Column("detail", Text),
    Column("reason", Text),
    Column("created_at", UtcTime, nullable=False),
)

# A closed round's portfolio, matrix and bundle, as zlib-compressed parts. They are kept and not
# recomputed, so that no later release can change a published result or its digest.
documents = Table(
    "documents",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# The secret by which a sealed round deals its seats and makes its receipts. Closing deletes it.
seat_lots = Table(
    "seat_lots",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("secret", LargeBinary, nullable=False),
    Column("hat", JSON, nullable=False),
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

# Rate limits, shared by all workers.
attempts = Table(
    "attempts",
    metadata,
    Column("minute", BigInteger, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("address", Text, primary_key=True),
    Column("used", Integer, nullable=False),
)

# A message to everyone whom it concerns. The sender turns it into `mails` and then deletes it.
mailings = Table(
    "mailings",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False),
    Column("kind", Text, nullable=False),
    # The agents with ids above `after` and up to `last` are still to be gone through.
    Column("after", BigInteger, nullable=False),
    Column("last", BigInteger, nullable=False),
)

# One message to one person. It has no text and no link: both are made when it is sent.
mails = Table(
    "mails",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False),
    # Null for a test message.
    Column("agent_id", Id, ForeignKey("agents.id"), index=True),
    Column("kind", Text, nullable=False),
    Column("address", Text, nullable=False),
    Column("state", Text, nullable=False),
    # Somebody is waiting for it.
    Column("urgent", Boolean, nullable=False),
    Column("attempts", Integer, nullable=False),
    # Why it is delayed, failed or was skipped.
    Column("cause", Text),
    Column("created_at", UtcTime, nullable=False),
    # When it is next tried; while it is being sent, when the lease ends; afterwards, when it ended.
    Column("due_at", UtcTime, nullable=False),
    Index(None, "state", "urgent", "due_at"),
    Index(None, "round_id", "state", "kind"),
    Index(None, "round_id", "id"),
)

# Apart from `credentials`, since these open no ballot and outlast a reissue.
unsubscribe_links = Table(
    "unsubscribe_links",
    metadata,
    Column("hash", LargeBinary, primary_key=True),
    Column("agent_id", Id, ForeignKey("agents.id"), nullable=False, index=True),
    Column("created_at", UtcTime, nullable=False),
)

# At most one row, through which all workers share one rate and one view of the relay's trouble.
mail_relay = Table(
    "mail_relay",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("free_at", UtcTime, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("trouble", Text),
)
