"""Pages for errors, where a person and not a program is asking."""

from starlette.requests import Request
from starlette.responses import Response

from app.http.mounting import area_of
from app.http.problems import Problem, problem_response
from app.web.organizer.desk import Office
from app.web.visit import Visit

_FOR_PROGRAMS = {"api", "healthz", "metrics", "openapi.json"}


def error_response(request: Request, problem: Problem) -> Response:
    """A problem document for a program, and a page for a person."""
    area = area_of(request.scope["path"].removeprefix(request.scope.get("root_path", "")))
    if area in _FOR_PROGRAMS:
        return problem_response(request, problem)
    visit = Office(request) if area in ("organizer", "signin") else Visit(request)
    page = visit.page("error.html", status=problem.status, problem=problem, area=area)
    return visit.cookies.write(page)
