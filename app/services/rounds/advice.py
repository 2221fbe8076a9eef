"""What a method asks of each agent, for an organizer who has yet to choose one."""

from app.core.methods import METHODS
from app.core.methods.base import Setup


def questions_by_method(projects: int) -> dict[str, int]:
    """How many questions one agent can expect under each method's defaults."""
    setup = Setup(projects=projects, seed=0)
    return {name: method.questions(setup) for name, method in METHODS.items()}


def default_pooling(method: str) -> str:
    return METHODS[method].default_pooling
