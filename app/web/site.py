"""What the application mounts: every page's route, and pages for errors."""

from starlette.requests import Request
from starlette.responses import Response

from app.http.mounting import area_of
from app.http.problems import Problem, problem_response
from app.web.organizer import agents, imports, invitations, overview, projects, settings, sign_in
from app.web.organizer import pictures as organizer_pictures
from app.web.organizer import results as organizer_results
from app.web.organizer.desk import Office
from app.web.public import home, pictures, results, rounds
from app.web.visit import Visit
from app.web.voter import joining, questions

ROUTERS = [
    questions.pages.router,
    joining.pages.router,
    pictures.router,
    home.pages.router,
    rounds.pages.router,
    results.pages.router,
    sign_in.pages.router,
    overview.office_pages.router,
    settings.admin_pages.router,
    *(
        module.pages.router
        for module in (
            overview,
            settings,
            projects,
            organizer_pictures,
            imports,
            agents,
            invitations,
            organizer_results,
        )
    ),
]

_FOR_PROGRAMS = {"api", "healthz", "metrics", "openapi.json"}


def error_response(request: Request, problem: Problem) -> Response:
    """A problem document for a program, and a page for a person."""
    area = area_of(request.scope["path"].removeprefix(request.scope.get("root_path", "")))
    if area in _FOR_PROGRAMS:
        return problem_response(request, problem)
    visit = Office(request) if area in ("organizer", "signin") else Visit(request)
    page = visit.page("error.html", status=problem.status, problem=problem, area=area)
    return visit.cookies.write(page)
