"""What an organizer prints for voters, in the voters' language."""

from typing import Any

from babel import Locale
from markupsafe import Markup

from app.web import round_texts
from app.web.language import Formats, offered_language
from app.web.organizer.page import OrganizerPage
from app.web.templating import environment


def render_sheet(page: OrganizerPage, template: str, language: str, **values: Any) -> Markup:
    locale = Locale(offered_language(language))
    sheet = environment(locale.language, page.round).get_template(template)
    shared = {"round": page.round, "site": page.base_url, "direction": locale.text_direction}
    context = round_texts.for_reader(shared | values, language.partition("-")[0])
    return Markup(sheet.render(context, fmt=Formats(locale)))
