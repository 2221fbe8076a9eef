"""Listing what an admin runs: lone rounds, and each election once."""

from sqlalchemy import select

from app.db.tables import IN_ELECTION, rounds
from app.services.access.roles import Admin
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound


def list_with_lone_rounds(runtime: Runtime, _admin: Admin, paging: Paging) -> Page[RoundSettings]:
    """List the elections, each as its parent round, among the rounds that are part of none."""
    with runtime.db.read() as connection:
        query = select(rounds).where(~IN_ELECTION)
        rows, cursor = fetch_page(connection, query, rounds.c.id, paging)
    return Page(items=[settings_of(StoredRound.of(row)) for row in rows], next_cursor=cursor)
