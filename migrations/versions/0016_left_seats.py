"""Keep the seat of someone who leaves a district, and never use a comparison's id again."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    if op.get_bind().dialect.name == "sqlite":
        never_reused = {"sqlite_autoincrement": True}
        with op.batch_alter_table("comparisons", recreate="always", table_kwargs=never_reused):
            pass
    op.create_table(
        "left_seats",
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("seat", sa.Integer(), nullable=False),
        sa.Column("person_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_left_seats_round_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_left_seats_person_id")),
        sa.PrimaryKeyConstraint("round_id", "seat", name=op.f("pk_left_seats")),
    )
    op.create_index(op.f("ix_left_seats_person_id"), "left_seats", ["person_id"])
