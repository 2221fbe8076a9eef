"""Drop the pool that sealed rounds drew their seats from. Each is now drawn from all free seats."""

from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.drop_column("seat_lots", "hat")
