"""The routes of a round that an election has too: its roll, ways in, mail, paper, staff and log.

They are the same endpoints. Under /elections, `parameters.RoundId` takes an election's id.
"""

from collections.abc import Callable
from typing import Any

from fastapi.routing import APIRoute

from app.api.routes import agents, mail, paper, results, rounds, sign_in, staff
from app.api.routing import PREFIX, api_router

router = api_router("elections")

# Each endpoint, and its operation id under /elections.
ENDPOINTS: dict[Callable[..., Any], str] = {
    agents.add_agents: "add_election_agents",
    agents.import_agents: "import_election_agents",
    agents.list_agents: "list_election_agents",
    agents.correct_agent: "correct_election_agent",
    agents.remove_agent: "remove_election_agent",
    agents.void_agent: "void_election_agent",
    agents.reissue_invitation: "reissue_election_invitation",
    agents.create_session: "create_election_session",
    agents.erase_names: "erase_election_names",
    agents.create_open_link: "create_election_open_link",
    agents.remove_open_link: "remove_election_open_link",
    sign_in.get_sign_in: "get_election_sign_in",
    sign_in.set_sign_in: "set_election_sign_in",
    mail.send_invitations: "send_election_invitations",
    mail.send_reminders: "send_election_reminders",
    mail.request_link: "request_election_link",
    mail.correct_address: "correct_election_address",
    mail.list_mails: "list_election_mails",
    mail.summarize_mail: "summarize_election_mail",
    mail.preview_mail: "preview_election_mail",
    mail.send_test_mail: "send_election_test_mail",
    mail.retry_failed_mail: "retry_failed_election_mail",
    paper.make_paper_run: "make_election_paper_run",
    paper.list_paper_runs: "list_election_paper_runs",
    paper.list_paper_ballots: "list_election_paper_ballots",
    paper.get_paper_ballot: "get_election_paper_ballot",
    paper.key_paper_ballot: "key_election_paper_ballot",
    paper.void_paper_ballot: "void_election_paper_ballot",
    staff.invite_staff: "invite_election_staff",
    staff.list_staff: "list_election_staff",
    staff.change_staff: "change_election_staff",
    staff.remove_staff: "remove_election_staff",
    rounds.list_actions: "list_election_actions",
    results.export_log: "export_election_log",
    rounds.rotate_organizer_token: "rotate_election_token",
    rounds.delete_round: "delete_election",
}


def _share() -> None:
    declared = {
        route.name: route
        for module in (agents, mail, paper, results, rounds, sign_in, staff)
        for route in module.router.routes
        if isinstance(route, APIRoute)
    }
    for endpoint, name in ENDPOINTS.items():
        route = declared[endpoint.__name__]
        router.add_api_route(
            route.path.replace(f"{PREFIX}/rounds/", "/elections/"),
            endpoint,
            methods=list(route.methods or ()),
            name=name,
            status_code=route.status_code,
            response_class=route.response_class,
            responses=route.responses,
            openapi_extra=route.openapi_extra,
            description=f"As for a round, but for the whole election. {route.description}",
        )


_share()
