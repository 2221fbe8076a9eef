"""Pages for errors, where a person and not a program is asking."""

from starlette.requests import Request
from starlette.responses import Response

from app.http.mounting import area_of
from app.http.problems import problem_of, problem_response
from app.services.elections.itinerary import election_of
from app.services.sign_in.admission import is_inviting
from app.web.organizer.faults import Fault
from app.web.organizer.page import StaffPage
from app.web.page import BasePage
from pairfund.errors import PairfundError

_FOR_PROGRAMS = {"api", "healthz", "metrics", "openapi.json"}


def error_response(request: Request, error: Exception) -> Response:
    """Return a problem document for a program, and a page for a person."""
    problem = problem_of(error)
    area = area_of(request.scope["path"].removeprefix(request.scope.get("root_path", "")))
    if area in _FOR_PROGRAMS:
        return problem_response(problem)
    page = StaffPage(request) if area in ("organizer", "signin", "account") else BasePage(request)
    # So that a frame says why it is empty, as before a result is published.
    page.frameable = area in ("e", "r", "results") and problem.status == 404
    fault = Fault.of(error) if isinstance(error, PairfundError) else None
    round = request.path_params.get("round", "")
    # A bookmark or an old tab gets these after a change of district.
    is_gone = area == "vote" and problem.code in ("not_your_round", "comparison_not_found")
    moved_in = election_of(page.runtime, round) if is_gone else None
    if moved_in and request.method == "GET":
        return page.redirect(f"/vote/{moved_in}")
    if signed_out := area == "vote" and problem.status == 401:
        round = election_of(page.runtime, round) or round
    offered = signed_out and is_inviting(page.runtime, round)
    response = page.render(
        "error.html",
        status=problem.status,
        problem=problem,
        fault=fault,
        area=area,
        moved_in=moved_in,
        sign_in_to=offered and round,
    )
    return page.cookies.write(response)
