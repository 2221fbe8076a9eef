"""The words of a mail, in its recipient's language if that is offered, and else in the round's."""

from html import unescape

from babel import Locale

from app.services.mail.letter import Letter, ResetLetter
from app.services.mail.schemas import Message
from app.web.language import LANGUAGES, SOURCE, Formats, offered_language
from app.web.round_texts import translated
from app.web.templating import environment


def compose(letter: Letter | ResetLetter) -> Message:
    if isinstance(letter, ResetLetter):
        html = environment(SOURCE).get_template("mail/reset.html").render(link=letter.link)
        text = environment(SOURCE).get_template("mail/reset.txt").render(link=letter.link)
        return Message(subject="Set a new password for Pairfund", text=unescape(text), html=html)
    own = letter.language if letter.language in LANGUAGES else None
    language = offered_language(own or letter.round.language)
    templates = environment(language, letter.round)
    round = translated(letter.round, own or letter.round.language)
    given = {"letter": letter, "round": round, "fmt": Formats(Locale.parse(language))}
    words = templates.get_template("mail/words.html").make_module(given)
    subject, text, html = (
        templates.get_template(f"mail/{name}").render(given, words=words)
        for name in ("subject.txt", "message.txt", "message.html")
    )
    # The words are shared with the HTML, so each has been escaped, once.
    return Message(subject=" ".join(unescape(subject).split()), text=unescape(text), html=html)
