"""What the application mounts: every page's route, and pages for errors."""

from starlette.requests import Request
from starlette.responses import Response

from app.http.problems import Problem, problem_response
from app.web import entry, voting
from app.web.visit import Visit

ROUTERS = [pages.router for pages in (voting.pages, entry.pages, entry.sign_in_pages)]

_FOR_PROGRAMS = {"api", "healthz", "metrics", "openapi.json"}


def error_response(request: Request, problem: Problem) -> Response:
    """A problem document for a program, and a page for a person."""
    area = request.scope["path"].removeprefix("/").partition("/")[0]
    if area in _FOR_PROGRAMS:
        return problem_response(request, problem)
    visit = Visit(request)
    page = visit.page("error.html", status=problem.status, problem=problem, area=area)
    return visit.cookies.write(page)
