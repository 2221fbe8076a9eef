"""Dealing a draft's reading lists, and changing one member's."""

from starlette.responses import Response

from app.services.agents import list_editing, readers, roster
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput

pages = PageRouter(OrganizerPage, f"{ROUND}/reading-lists")


@pages.get("", needs="view")
def reading_lists(page: OrganizerPage) -> Response:
    lists = readers.get_reading_lists(page.runtime, page.organizer)
    return page.render("organizer/reading_lists.html", lists=lists)


@pages.post("", again=reading_lists)
def deal_lists(page: OrganizerPage) -> Response:
    list_editing.deal_draft(page.runtime, page.organizer)
    return page.done("/reading-lists", "dealt")


@pages.get("/clear")
def ask_to_clear_lists(page: OrganizerPage) -> Response:
    return page.ask(
        "Clear the reading lists?",
        "What was dealt, and all that you put on or took off, is forgotten. Conflicts of interest "
        "stay.",
        "Clear the lists",
        back="/reading-lists",
        reason="none",
        destructive=True,
    )


@pages.post("/clear", again=ask_to_clear_lists)
def clear_lists(page: OrganizerPage) -> Response:
    list_editing.clear_draft(page.runtime, page.organizer)
    return page.done("/reading-lists", "changed")


@pages.get("/{agent}")
def own_list_form(page: OrganizerPage) -> Response:
    agent = roster.get_agent(page.runtime, page.organizer, page.number_in_path("agent"))
    lists = readers.get_reading_lists(page.runtime, page.organizer)
    own = next((each for each in lists.agents if each.agent == agent.id), None)
    if own is None or page.round.state != "draft" or page.seal.hides_reading_lists:
        if page.error:
            raise page.error
        return page.redirect(f"{page.home}/reading-lists")
    return page.render("organizer/reading_list.html", agent=agent, lists=lists, own=own)


@pages.post("/{agent}", again=own_list_form)
def change_list(page: OrganizerPage) -> Response:
    agent, on_list = page.number_in_path("agent"), "off" not in page.form
    if not (key := page.form.text(field := "key" if on_list else "off")):
        raise InvalidInput("choose_project", "choose a project.", at=field)
    list_editing.choose(page.runtime, page.organizer, agent, key, on_list=on_list)
    return page.done(f"/reading-lists/{agent}", "put_on" if on_list else "taken_off")
