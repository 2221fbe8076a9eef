from app.api.parameters import Id, Organizer, Services
from app.api.routing import api_router
from app.services.agents import list_editing
from app.services.agents.schemas import ReadingLists

router = api_router("agents")


@router.post("/rounds/{id}/reading-lists/deal")
def deal_reading_lists(runtime: Services, organizer: Organizer) -> ReadingLists:
    """Fill a draft's reading lists now, so that they can be checked. What they hold stays."""
    return list_editing.deal_draft(runtime, organizer)


@router.delete("/rounds/{id}/reading-lists", status_code=204)
def clear_reading_lists(runtime: Services, organizer: Organizer) -> None:
    """Forget what was dealt, put on and taken off a draft's reading lists."""
    list_editing.clear_draft(runtime, organizer)


@router.put("/rounds/{id}/reading-lists/{agent}/{key:path}")
def put_on_reading_list(
    runtime: Services, organizer: Organizer, agent: Id, key: str
) -> ReadingLists:
    """Put a project on an agent's reading list, in a draft."""
    return list_editing.choose(runtime, organizer, agent, key, on_list=True)


@router.delete("/rounds/{id}/reading-lists/{agent}/{key:path}")
def take_off_reading_list(
    runtime: Services, organizer: Organizer, agent: Id, key: str
) -> ReadingLists:
    """Take a project off an agent's reading list, in a draft. It is never dealt to them later."""
    return list_editing.choose(runtime, organizer, agent, key, on_list=False)
