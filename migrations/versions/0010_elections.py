"""Let an election have several rounds, each for everyone or for one district."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("rounds", sa.Column("election", sa.Text()))
    op.add_column("rounds", sa.Column("district", sa.Text(), nullable=False, server_default=""))
    op.create_index(op.f("ix_rounds_id_district"), "rounds", ["id", "district"], unique=True)
    op.create_table(
        "voting_districts",
        sa.Column("person_id", ID, nullable=False, autoincrement=False),
        sa.Column("district", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["person_id"], ["people.id"], name=op.f("fk_voting_districts_person_id")
        ),
        sa.PrimaryKeyConstraint("person_id", name=op.f("pk_voting_districts")),
        sa.UniqueConstraint(
            "person_id", "district", name=op.f("uq_voting_districts_person_id_district")
        ),
    )
    with op.batch_alter_table("agents") as table:
        table.add_column(sa.Column("round_district", sa.Text(), nullable=False, server_default=""))
        table.add_column(sa.Column("person_district", sa.Text()))
        table.drop_constraint(op.f("fk_agents_round_id"), type_="foreignkey")
        table.create_foreign_key(
            op.f("fk_agents_round_id"), "rounds", ["round_id", "round_district"], ["id", "district"]
        )
        table.create_foreign_key(
            op.f("fk_agents_person_district"),
            "voting_districts",
            ["person_id", "person_district"],
            ["person_id", "district"],
        )
        table.create_check_constraint(
            op.f("ck_agents_one_district"), "round_district = coalesce(person_district, '')"
        )
