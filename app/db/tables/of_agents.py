"""Agents. An agent is one person's ballot in one round."""

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    false,
    text,
)

from app.db.tables.schema import Id, metadata

agents = Table(
    "agents",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, nullable=False),
    Column("person_id", Id, ForeignKey("people.id"), nullable=False),
    Column("origin", Text, nullable=False),
    # The agent's index in the core. Seats go in order of arrival, so that invitations which
    # are never used leave no gaps in the balance of `cyclic`.
    Column("seat", Integer),
    Column("voided", Integer),
    # No stage waits for them.
    Column("excused", Boolean, nullable=False, server_default=false()),
    # Under a personal queue, an imported ballot is their one ballot.
    Column("on_paper", Boolean, nullable=False, server_default=false()),
    # In a sealed round: no link shows or changes their ballot any more.
    Column("locked", Boolean, nullable=False, server_default=false()),
    # Set when a sealed round's closing takes their ballot away.
    Column("voted", Boolean, nullable=False, server_default=false()),
    # The batch whose import made this agent.
    Column("batch_id", Id),
    # Nobody has ballots in two districts: these must be the round's, the person's, and the same.
    Column("round_district", Text, nullable=False, server_default=text("''")),
    Column("person_district", Text),
    ForeignKeyConstraint(["round_id", "round_district"], ["rounds.id", "rounds.district"]),
    ForeignKeyConstraint(
        ["person_id", "person_district"],
        ["voting_districts.person_id", "voting_districts.district"],
        name="fk_agents_person_district",
    ),
    CheckConstraint("round_district = coalesce(person_district, '')", name="one_district"),
    UniqueConstraint("round_id", "seat"),
    UniqueConstraint("person_id", "round_id"),
    Index(None, "round_id", "id"),
)

# The seats of people who have left a district's round without voting. Nobody else gets one, since
# its questions and its receipt have been seen. Its holder gets it back on returning.
left_seats = Table(
    "left_seats",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("seat", Integer, primary_key=True),
    Column("person_id", Id, ForeignKey("people.id"), nullable=False, index=True),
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
