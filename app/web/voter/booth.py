"""An agent's visit to their round."""

from typing import Any

from app import limits
from app.errors import Unauthorized
from app.services.paging import Paging
from app.services.voting import estimates
from app.services.voting.ballot import get_ballot
from app.services.voting.schemas import EstimatedProject
from app.web import cookies
from app.web.visit import Visit, csrf_token


class Booth(Visit):
    def admit(self) -> None:
        name = cookies.AGENT + self.round_id
        self.token = self.cookies.get(name) or ""
        self.agent = self.bearer(self.token)
        self.home = f"/vote/{self.round_id}"
        try:
            self.ballot = get_ballot(self.runtime, self.agent)
            if self.ballot.round != self.round_id:
                raise Unauthorized("invalid_token", "This token is for another round.")
        except Unauthorized:
            # Each further try with it would count as a guess from this address.
            self.cookies.pop(name)
            raise

    def csrf(self) -> str:
        """Bound to the agent, so that a tab left open cannot answer for the next person."""
        return csrf_token(self.token)

    def context(self) -> dict[str, Any]:
        return super().context() | {"round": self.ballot, "home": self.root + self.home}

    def projects(self) -> list[EstimatedProject]:
        return estimates.list_own_projects(self.runtime, self.agent, Paging(limits.PROJECTS)).items
