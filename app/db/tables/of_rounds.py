"""A round, its projects and schedule, its log and its stored result."""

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
    func,
    text,
)

from app.db.tables.schema import Id, UtcTime, index_where_set, metadata

# The rounds that share one roll and one staff. A round that is made alone gets one of its own.
elections = Table(
    "elections",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("public_id", Text, nullable=False, unique=True),
    Column("created_at", UtcTime, nullable=False),
    sqlite_autoincrement=True,
)

rounds = Table(
    "rounds",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("public_id", Text, nullable=False, unique=True),
    Column("election_id", Integer, ForeignKey("elections.id"), nullable=False, index=True),
    # The public id of the election's parent round, in that round too. Null for a lone round.
    Column("election", Text),
    # Empty if the round is for everyone. A null would switch off the agents' foreign key.
    Column("district", Text, nullable=False, server_default=text("''")),
    Column("title", Text, nullable=False),
    Column("opens_at", UtcTime),
    Column("closes_at", UtcTime),
    # All other settings, by name; see `app.services.round_settings`.
    Column("settings", JSON, nullable=False),
    # Kept, because a currency's official number of decimals can change.
    Column("decimals", Integer, nullable=False),
    Column("example", Boolean, nullable=False, default=False),
    # An id in `pictures`.
    Column("logo", Text),
    # Whom signing in admits: "roll", "claim" or nobody. The claim is NAME=VALUE.
    Column("sign_in", Text),
    Column("sign_in_claim", Text),
    Column("voter_id_claim", Text),
    Column("state", Text, nullable=False, default="draft"),
    Column("created_at", UtcTime, nullable=False),
    Column("opened_at", UtcTime),
    Column("closed_at", UtcTime),
    # Set at opening, and includes withdrawn projects.
    Column("project_count", Integer),
    # Set at opening: the round is one of an election's, and leaves nothing to decide.
    Column("uncontested", Boolean, nullable=False, server_default=false()),
    # How many withdrawals, voids and conflicts there have been; see `pairfund.core.record`.
    Column("revision", Integer, nullable=False, default=0),
    Column("seats", Integer, nullable=False, default=0),
    Column("open_stage", Integer),
    # The revision at which the schedule last had no further stage to give.
    Column("exhausted_at", Integer),
    Column("digest", Text),
    # A sealed round's ballots have been cut from its roll.
    Column("unlinked", Boolean, nullable=False, server_default=false()),
    CheckConstraint("state IN ('draft', 'open', 'closed')", name="state"),
    Index(None, "id", "district", unique=True),
    # So that a request or a job that outlives a deleted round cannot reach a later one.
    sqlite_autoincrement=True,
)

# An election's parent round. It holds the roll, mail, dates and shared settings, and asks nothing.
IS_ELECTION = func.coalesce(rounds.c.election, "") == rounds.c.public_id
# One of the ballots of an election.
IN_ELECTION = func.coalesce(rounds.c.election, rounds.c.public_id) != rounds.c.public_id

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
    # For each PDF its name, size and pages, and as `file` an id in `attachment_files`.
    Column("attachments", JSON(none_as_null=True)),
    UniqueConstraint("round_id", "key"),
    UniqueConstraint("round_id", "position"),
)

# What a search scans. It is apart from `projects`, so that reading a project does not load it.
project_words = Table(
    "project_words",
    metadata,
    Column("project_id", Id, ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True),
    Column("words", Text, nullable=False),
)

# A row for each size. The id is a hash of the content, so copies of a round share their pictures.
pictures = Table(
    "pictures",
    metadata,
    Column("id", Text, primary_key=True),
    Column("size", Text, primary_key=True),
    Column("data", LargeBinary, nullable=False),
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
    # Who acted, as they were then, so that it outlasts their account. Null for a token.
    Column("staff", JSON(none_as_null=True)),
    # A list of fields, each with its old and its new value.
    Column("changes", JSON(none_as_null=True)),
    Column("created_at", UtcTime, nullable=False),
    index_where_set("agent_id"),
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
