import re

import pytest
from babel import Locale
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from app.web.language import CATALOGUES, LANGUAGES, Formats, negotiate
from tests.client import Round
from tests.web.rounds import priced
from tests.web.visitor import voting


@pytest.fixture(scope="module")
def messages():
    found = extract_from_dir(
        CATALOGUES.with_name("templates"),
        [("**.html", "jinja2")],
        {"**.html": {"silent": "false", "newstyle_gettext": "true"}},
    )
    return {message for _, _, message, _, _ in found}


def test_the_promised_languages_are_there():
    assert LANGUAGES.keys() >= {"ar", "de", "en", "es", "fr", "nl", "pl", "pt", "uk", "zh"}


@pytest.mark.parametrize("language", sorted(LANGUAGES.keys() - {"en"}))
def test_a_catalogue_is_complete_and_current(messages, language):
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        catalogue = read_po(file, abort_invalid=True)
    entries = [entry for entry in catalogue if entry.id]
    assert {entry.id for entry in entries} == messages
    assert list(catalogue.check()) == []
    for entry in entries:
        source = entry.id[0] if entry.pluralizable else entry.id
        assert not entry.fuzzy
        for text in entry.string if entry.pluralizable else [entry.string]:
            assert text, source
            assert sorted(re.findall(r"%\(\w+\)s|%.?", text)) == sorted(
                re.findall(r"%\(\w+\)s|%.?", source)
            )
            # A translation is not escaped, and some go into attributes.
            assert not set(text) & set('<>&"'), text


@pytest.mark.parametrize(
    ("chosen", "header", "locale"),
    [
        (None, "", "en"),
        (None, "ja,de-CH;q=0.8,en;q=0.5", "de_CH"),
        (None, "en;q=0.1, fr", "fr"),
        (None, "es-419,es;q=0.9", "es"),
        (None, "pl;q=0,de-ZZ", "de"),
        (None, "*;q=x,;;,-", "en"),
        ("pl", "de-CH", "pl"),
        ("../x", "de", "de"),
    ],
)
def test_the_language_is_the_chosen_one_or_the_browsers(chosen, header, locale):
    assert str(negotiate(chosen, header)) == locale


@pytest.mark.parametrize(
    ("header", "locale", "direction"),
    [
        ("zh-CN,zh;q=0.9", "zh", "ltr"),
        ("zh-Hans-CN", "zh", "ltr"),
        ("zh-Hant-TW,en;q=0.5", "zh", "ltr"),
        ("pt-BR", "pt_BR", "ltr"),
        ("pt-PT,pt;q=0.9", "pt_PT", "ltr"),
        ("ar-EG", "ar_EG", "rtl"),
        ("ar-001", "ar", "rtl"),
    ],
)
def test_a_script_or_a_region_finds_its_language(monkeypatch, header, locale, direction):
    for code in ("ar", "pt", "zh"):
        monkeypatch.setitem(LANGUAGES, code, code)
    found = negotiate.__wrapped__(None, header)
    assert (str(found), found.text_direction) == (locale, direction)
    assert "1" in Formats(found).money("1200.50", "EUR")


@pytest.mark.parametrize(
    ("locale", "amount", "currency", "written"),
    [
        ("en", "1200.50", "EUR", "€1,200.50"),
        ("de", "1200.50", "EUR", "1.200,50 €"),
        ("fr", "250000.00", "EUR", "250 000 €"),
        ("pl", "12000.00", "PLN", "12 000 zł"),
        ("es", "12000.50", None, "12.000,50"),
        ("en", "1.250", "KWD", "KWD1.250"),
        ("en", "99999999999999.99", "USD", "$99,999,999,999,999.99"),
    ],
)
def test_money_is_local_and_exact(locale, amount, currency, written):
    assert re.sub(r"\s", " ", Formats(Locale(locale)).money(amount, currency)) == written


def test_a_choice_of_language_lasts_and_leaves_the_organizer_in_english(sqlite_server):
    round = Round(sqlite_server, priced(5), 1, currency="PLN")
    visitor = voting(sqlite_server, round.agents[0].link, language="fr")
    assert "Question 1 sur 5" in visitor.page.text
    page = visitor.page.follow("Polski")
    assert 'lang="pl"' in page.response.text
    assert "zł" in page.text
    for _ in range(5):
        page = page.answer()
    assert "Zapisano 5 odpowiedzi" in page.text
    assert "napisał model językowy" in page.text
    assert "Sign out" in visitor.get(round.link).text
    round.close()
    assert "Pełny ranking" in visitor.get(f"/results/{round.id}").text


def test_arabic_runs_from_the_right_and_its_codes_from_the_left(sqlite_server):
    round = Round(sqlite_server, priced(3), 1)
    visitor = voting(sqlite_server, round.agents[0].link, language="ar")
    assert 'lang="ar" dir="rtl"' in visitor.page.response.text
    assert re.search(r'<input id="code"[^>]* dir="ltr"', visitor.get("/").response.text)
    round.agents[0].answer_queue()
    round.close()
    result = visitor.get(f"/results/{round.id}").response.text
    assert {'dir="ltr"' in tag for tag in re.findall(r"<code[^>]*>", result)} == {True}
