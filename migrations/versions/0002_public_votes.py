"""Add what a public vote needs. Nothing that is stored changes its meaning."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "mail_relay",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("free_at", sa.DateTime(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("trouble", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mail_relay")),
    )
    op.create_table(
        "pictures",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("size", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", "size", name=op.f("pk_pictures")),
    )
    op.create_table(
        "batches",
        sa.Column("id", ID, nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=True),
        sa.Column("stage", sa.Integer(), nullable=True),
        sa.Column("judgments", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Integer(), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_batches_round_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_batches")),
    )
    op.create_index(op.f("ix_batches_round_id_fingerprint"), "batches", ["round_id", "fingerprint"])
    op.create_table(
        "mailings",
        sa.Column("id", ID, nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("after", sa.BigInteger(), nullable=False),
        sa.Column("last", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_mailings_round_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mailings")),
    )
    op.create_table(
        "sealed_ballots",
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("receipt", sa.Text(), nullable=False),
        sa.Column("seat", sa.Integer(), nullable=False),
        sa.Column("responses", sa.Integer(), nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["round_id"], ["rounds.id"], name=op.f("fk_sealed_ballots_round_id")
        ),
        sa.PrimaryKeyConstraint("round_id", "receipt", name=op.f("pk_sealed_ballots")),
    )
    op.create_table(
        "seat_lots",
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("secret", sa.LargeBinary(), nullable=False),
        sa.Column("hat", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_seat_lots_round_id")),
        sa.PrimaryKeyConstraint("round_id", name=op.f("pk_seat_lots")),
    )
    op.create_table(
        "waves",
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("first_seat", sa.Integer(), nullable=False),
        sa.Column("exposures", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_waves_round_id")),
        sa.PrimaryKeyConstraint("round_id", "first_seat", name=op.f("pk_waves")),
    )
    op.create_table(
        "aliases",
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("email_key", sa.Text(), nullable=False),
        sa.Column("agent_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["agent_id"], ["agents.id"], name=op.f("fk_aliases_agent_id")),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_aliases_round_id")),
        sa.PrimaryKeyConstraint("round_id", "email_key", name=op.f("pk_aliases")),
    )
    op.create_table(
        "favourites",
        sa.Column("agent_id", ID, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("positions", sa.JSON(), nullable=False),
        sa.Column("batch_id", ID, nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["agent_id"], ["agents.id"], name=op.f("fk_favourites_agent_id")),
        sa.PrimaryKeyConstraint("agent_id", "version", name=op.f("pk_favourites")),
    )
    op.create_index(op.f("ix_favourites_round_id"), "favourites", ["round_id"])
    op.create_table(
        "mails",
        sa.Column("id", ID, nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("agent_id", ID, nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("urgent", sa.Boolean(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["agent_id"], ["agents.id"], name=op.f("fk_mails_agent_id")),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_mails_round_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mails")),
    )
    op.create_index(op.f("ix_mails_agent_id"), "mails", ["agent_id"])
    op.create_index(op.f("ix_mails_round_id_id"), "mails", ["round_id", "id"])
    op.create_index(op.f("ix_mails_round_id_state_kind"), "mails", ["round_id", "state", "kind"])
    op.create_index(op.f("ix_mails_state_urgent_due_at"), "mails", ["state", "urgent", "due_at"])
    op.create_table(
        "paper_ballots",
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("place", sa.Integer(), nullable=False),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("pairs", sa.JSON(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("batch_id", ID, nullable=True),
        sa.Column("agent_id", ID, nullable=True),
        sa.ForeignKeyConstraint(
            ["agent_id"], ["agents.id"], name=op.f("fk_paper_ballots_agent_id")
        ),
        sa.ForeignKeyConstraint(
            ["round_id"], ["rounds.id"], name=op.f("fk_paper_ballots_round_id")
        ),
        sa.PrimaryKeyConstraint("round_id", "number", name=op.f("pk_paper_ballots")),
    )
    op.create_index(
        op.f("ix_paper_ballots_round_id_run_place"), "paper_ballots", ["round_id", "run", "place"]
    )
    op.create_table(
        "readings",
        sa.Column("agent_id", ID, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("passed_on", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.ForeignKeyConstraint(["agent_id"], ["agents.id"], name=op.f("fk_readings_agent_id")),
        sa.PrimaryKeyConstraint("agent_id", "position", name=op.f("pk_readings")),
    )
    op.create_index(op.f("ix_readings_round_id"), "readings", ["round_id"])
    op.create_table(
        "unsubscribe_links",
        sa.Column("hash", sa.LargeBinary(), nullable=False),
        sa.Column("agent_id", ID, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["agent_id"], ["agents.id"], name=op.f("fk_unsubscribe_links_agent_id")
        ),
        sa.PrimaryKeyConstraint("hash", name=op.f("pk_unsubscribe_links")),
    )
    op.create_index(op.f("ix_unsubscribe_links_agent_id"), "unsubscribe_links", ["agent_id"])
    op.add_column("agents", sa.Column("email", sa.Text(), nullable=True))
    op.add_column("agents", sa.Column("email_key", sa.Text(), nullable=True))
    op.add_column("agents", sa.Column("subject", sa.Text(), nullable=True))
    op.add_column("agents", sa.Column("expertise", sa.JSON(), nullable=True))
    op.add_column(
        "agents", sa.Column("excused", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column(
        "agents", sa.Column("on_paper", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column(
        "agents", sa.Column("unsubscribed", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column(
        "agents", sa.Column("locked", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column(
        "agents", sa.Column("voted", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column("agents", sa.Column("batch_id", ID, nullable=True))
    op.create_index(
        op.f("ix_agents_round_id_email_key"), "agents", ["round_id", "email_key"], unique=True
    )
    op.create_index(
        op.f("ix_agents_round_id_subject"), "agents", ["round_id", "subject"], unique=True
    )
    op.add_column("judgments", sa.Column("batch_id", ID, nullable=True))
    op.add_column("projects", sa.Column("withdrawal_notice", sa.Text(), nullable=True))
    op.add_column("projects", sa.Column("url", sa.Text(), nullable=True))
    op.add_column("projects", sa.Column("address", sa.Text(), nullable=True))
    op.add_column("projects", sa.Column("latitude", sa.Double(), nullable=True))
    op.add_column("projects", sa.Column("longitude", sa.Double(), nullable=True))
    op.add_column("projects", sa.Column("translations", sa.JSON(), nullable=True))
    op.add_column("projects", sa.Column("image", sa.Text(), nullable=True))
    op.add_column("projects", sa.Column("image_alt", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("min_agents", sa.Integer(), nullable=True))
    op.add_column("rounds", sa.Column("value_range", sa.JSON(), nullable=True))
    op.add_column(
        "rounds", sa.Column("favourites", sa.Integer(), server_default="0", nullable=False)
    )
    op.add_column(
        "rounds", sa.Column("favourites_share", sa.Integer(), server_default="100", nullable=False)
    )
    op.add_column("rounds", sa.Column("projects_per_agent", sa.Integer(), nullable=True))
    op.add_column(
        "rounds", sa.Column("sealed", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column(
        "rounds", sa.Column("listed", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column("rounds", sa.Column("organizer_name", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("introduction", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("contact", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("privacy_notice", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("logo", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("language", sa.Text(), server_default="en", nullable=False))
    op.add_column("rounds", sa.Column("timezone", sa.Text(), server_default="UTC", nullable=False))
    op.add_column("rounds", sa.Column("opens_at", sa.DateTime(), nullable=True))
    op.add_column(
        "rounds", sa.Column("unlinked", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.add_column("rounds", sa.Column("sign_in", sa.Text(), nullable=True))
    op.add_column("rounds", sa.Column("sign_in_claim", sa.Text(), nullable=True))
    # Null would ask for the automatic value, and change the rules of a round under way.
    op.execute("UPDATE rounds SET min_agents = 0")
    op.execute(
        "UPDATE agents SET on_paper = true"
        " WHERE round_id IN (SELECT id FROM rounds WHERE method = 'cyclic')"
        " AND id IN (SELECT agent_id FROM comparisons JOIN judgments ON comparison_id = id"
        " WHERE source = 'import')"
    )
