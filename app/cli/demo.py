"""`pairfund demo`."""

from typing import TYPE_CHECKING

from app.cli.serve import Host, Port

if TYPE_CHECKING:
    from app.services.runtime import Runtime


def demo(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve an invented town's votes and expert panels, open and finished, and a small city."""
    from app.cli.server import run_server

    run_server(host, port, 1, before=_fill)


def _fill(runtime: "Runtime", base_url: str) -> None:
    from app.demo.example_rounds import prepare_demo

    town = prepare_demo(runtime, base_url)
    print("Welcome to Alderbrook, an invented town.")
    print(f"See the projects of its open vote at {town.public_page}")
    print(f"Vote there with the code {town.code}, or at {town.voting_link}")
    print(f"Read its finished vote's result at {town.result}")
    print(f"Sit on its expert panel at {town.panel_link}")
    print(f"See a finished panel's awards, with a lottery and a decline, at {town.awards}")
    print(f"Next door, the city of Brackenford votes by district at {town.city.public_page}")
    print(f"Choose a district and take your ballots at {town.city.voting_link}")
