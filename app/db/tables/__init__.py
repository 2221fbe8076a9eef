"""The tables. Amounts are minor units, and times are UTC."""

from app.db.tables.of_agents import agents, conflicts, left_seats, readings
from app.db.tables.of_awards import applicant_columns, decisions
from app.db.tables.of_ballots import (
    batches,
    comparisons,
    estimates,
    favourites,
    judgments,
    paper_ballots,
    sealed_ballots,
    seat_lots,
)
from app.db.tables.of_jobs import jobs
from app.db.tables.of_mail import mails, unsubscribe_links
from app.db.tables.of_people import attempts, credentials, identities, people, voting_districts
from app.db.tables.of_requests import idempotency_keys
from app.db.tables.of_reviews import attachment_files, comments, draft_readings
from app.db.tables.of_rounds import (
    IN_ELECTION,
    IS_ELECTION,
    actions,
    documents,
    elections,
    pictures,
    project_words,
    projects,
    rounds,
    stages,
    waves,
)
from app.db.tables.of_staff import memberships, staff
from app.db.tables.schema import PROBABILITY_PARTS, metadata

__all__ = [
    "IN_ELECTION",
    "IS_ELECTION",
    "PROBABILITY_PARTS",
    "actions",
    "agents",
    "applicant_columns",
    "attachment_files",
    "attempts",
    "batches",
    "comments",
    "comparisons",
    "conflicts",
    "credentials",
    "decisions",
    "documents",
    "draft_readings",
    "elections",
    "estimates",
    "favourites",
    "idempotency_keys",
    "identities",
    "jobs",
    "judgments",
    "left_seats",
    "mails",
    "memberships",
    "metadata",
    "paper_ballots",
    "people",
    "pictures",
    "project_words",
    "projects",
    "readings",
    "rounds",
    "sealed_ballots",
    "seat_lots",
    "staff",
    "stages",
    "unsubscribe_links",
    "voting_districts",
    "waves",
]
