"""`pairfund demo`."""

from typing import TYPE_CHECKING

from app.cli.serve import Host, Port

if TYPE_CHECKING:
    from app.services.runtime import Runtime


def demo(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve an invented town, with one round to vote in and one finished."""
    from app.cli.server import run_server

    run_server(host, port, 1, before=_fill)


def _fill(runtime: "Runtime", base_url: str) -> None:
    from app.services.demo.example_rounds import prepare_demo

    town = prepare_demo(runtime, base_url)
    print("Welcome to Alderbrook, an invented town.")
    print(f"Vote in its open round at {town.voting_link}")
    print(f"Read its finished round's result at {base_url}/results/{town.finished_round}")
