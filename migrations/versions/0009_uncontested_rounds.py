"""Mark the rounds of an election that leave nothing to decide."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column(
        "rounds", sa.Column("uncontested", sa.Boolean(), nullable=False, server_default=sa.false())
    )
