"""Mark the paper ballots that were printed with each project numbered by its position."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    name = "numbered_by_position"
    column: sa.Column[bool] = sa.Column(
        name, sa.Boolean(), nullable=False, server_default=sa.false()
    )
    op.add_column("paper_ballots", column)
    op.execute(
        sa.table("paper_ballots", sa.column(name, sa.Boolean())).update().values({name: True})
    )
