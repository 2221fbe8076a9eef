"""Store projects' PDFs, reviewers' comments and a draft's reading lists."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _refers(table: str, column: str, target: str, ondelete: str | None = None) -> sa.Constraint:
    name = op.f(f"fk_{table}_{column}")
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=name, ondelete=ondelete)


def upgrade() -> None:
    op.add_column("projects", sa.Column("attachments", sa.JSON(none_as_null=True)))
    op.create_table(
        "attachment_files",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", "part", name=op.f("pk_attachment_files")),
    )
    op.create_table(
        "comments",
        sa.Column("id", ID, nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("agent_id", ID, nullable=False),
        sa.Column("project_id", ID, nullable=False),
        sa.Column("for_panel", sa.Text()),
        sa.Column("for_applicant", sa.Text()),
        sa.Column("updated_at", sa.DateTime(), nullable=False),
        sa.Column("edited", sa.Text()),
        sa.Column("left_out", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("changed_since", sa.Boolean(), nullable=False, server_default=sa.false()),
        _refers("comments", "round_id", "rounds"),
        _refers("comments", "agent_id", "agents"),
        _refers("comments", "project_id", "projects"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_comments")),
        sa.UniqueConstraint("agent_id", "project_id", name=op.f("uq_comments_agent_id_project_id")),
    )
    op.create_table(
        "draft_readings",
        sa.Column("agent_id", ID, nullable=False),
        sa.Column("project_id", ID, nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("dealt_for", sa.Text()),
        sa.Column("chosen", sa.Boolean()),
        _refers("draft_readings", "agent_id", "agents", "CASCADE"),
        _refers("draft_readings", "project_id", "projects", "CASCADE"),
        sa.PrimaryKeyConstraint("agent_id", "project_id", name=op.f("pk_draft_readings")),
    )
    for table in ("comments", "draft_readings"):
        for column in ("round_id", "project_id"):
            op.create_index(op.f(f"ix_{table}_{column}"), table, [column])
