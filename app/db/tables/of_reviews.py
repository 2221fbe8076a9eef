"""What a panel reads and writes. None of it enters the count or the bundle."""

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from app.db.tables.schema import Id, UtcTime, metadata

# PDFs, in parts. The id is a hash of the content, so copies of a round share their files.
attachment_files = Table(
    "attachment_files",
    metadata,
    Column("id", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

comments = Table(
    "comments",
    metadata,
    Column("id", Id, primary_key=True),
    Column("round_id", Integer, ForeignKey("rounds.id"), nullable=False, index=True),
    Column("agent_id", Id, ForeignKey("agents.id"), nullable=False),
    Column("project_id", Id, ForeignKey("projects.id"), nullable=False, index=True),
    Column("for_panel", Text),
    Column("for_applicant", Text),
    Column("updated_at", UtcTime, nullable=False),
    # What a manager wrote in place of `for_applicant`.
    Column("edited", Text),
    Column("left_out", Boolean, nullable=False, server_default=false()),
    # The reviewer has changed `for_applicant` since a manager edited it or left it out.
    Column("changed_since", Boolean, nullable=False, server_default=false()),
    UniqueConstraint("agent_id", "project_id"),
)

# The reading lists as they stand before opening.
draft_readings = Table(
    "draft_readings",
    metadata,
    Column("agent_id", Id, ForeignKey("agents.id", ondelete="CASCADE"), primary_key=True),
    Column(
        "project_id",
        Id,
        ForeignKey("projects.id", ondelete="CASCADE"),
        primary_key=True,
        index=True,
    ),
    Column("round_id", Integer, nullable=False, index=True),
    # If it was dealt: a hash of the members, projects and list size that it was dealt for.
    Column("dealt_for", Text),
    # True if a manager put it on the list, and false if they took it off.
    Column("chosen", Boolean),
)
