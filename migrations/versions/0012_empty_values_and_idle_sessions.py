"""Let a voter leave a project without a value, and a session on a shared device expire."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    with op.batch_alter_table("estimates") as table:
        table.alter_column("value", nullable=True)
    op.add_column("credentials", sa.Column("expires_at", sa.DateTime()))
