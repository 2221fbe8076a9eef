"""The decisions that follow a count, and what is needed to write to applicants."""

from sqlalchemy import JSON, Column, ForeignKey, Integer, Table, Text

from app.db.tables.schema import Id, UtcTime, metadata

# Append-only. The primary key lets only one of two racing decisions be the next.
decisions = Table(
    "decisions",
    metadata,
    Column("round_id", Integer, ForeignKey("rounds.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    # Whichever of `key`, `amount`, `keys` and `seed` the kind takes.
    Column("terms", JSON, nullable=False),
    Column("reason", Text, nullable=False),
    Column("made_by", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
)

# The other cells of a project's row in an imported list, by header. They are for staff only, and
# are apart from `projects`, so that nothing which reads a project can show them.
applicant_columns = Table(
    "applicant_columns",
    metadata,
    Column("project_id", Id, ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True),
    Column("cells", JSON, nullable=False),
)
