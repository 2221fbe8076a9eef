"""Codes and numbers, typed on keyboards for other scripts."""

import random
import sys
import unicodedata
from decimal import Decimal

import pytest

from app.services.inputs.form_numbers import read_amount, read_value
from app.services.tokens import new_code, read_code
from pairfund.errors import InvalidInput
from pairfund.typed_codes import ALPHABET, ascii_digits, ungrouped
from tests.api.test_paper import counted, printed, town
from tests.client import Round, ok
from tests.sealed.rounds import answers_in, cast, find, sealed
from tests.web.browser import DESKTOP
from tests.web.visitor import Visitor, voting

ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
BY_SHAPE = [
    ARABIC,
    str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹"),
    str.maketrans("ABCEHKMPTXY013", "АВСЕНКМРТХУОІЗ"),
    str.maketrans("ABCEHKMPTXY", "авсенкмртху"),
    str.maketrans("ABEZHKMNPTYX01", "ΑΒΕΖΗΚΜΝΡΤΥΧΟΙ"),
    {ord(character): ord(character) + 0xFEE0 for character in ALPHABET + "-"},
]
# What the keys give under a Russian, a Ukrainian and a Greek layout.
BY_PLACE = [
    str.maketrans("QWERTYPASDFGHJKZXCVBNM", keys)
    for keys in ("ЙЦУКЕНЗФЫВАПРОЛЯЧСМИТЬ", "ЙЦУКЕНЗФІВАПРОЛЯЧСМИТЬ", ";ΣΕΡΤΥΠΑΣΔΦΓΗΞΚΖΧΨΩΒΝΜ")
]


def arabic(number):
    return str(number).translate(ARABIC)


def test_every_decimal_digit_is_read_and_no_other_numeral():
    numerals = [each for each in map(chr, range(sys.maxunicode)) if each.isnumeric()]
    expected = [str(unicodedata.decimal(each, each)) for each in numerals]
    assert list(ascii_digits("".join(numerals))) == expected


@pytest.mark.parametrize("keyboard", BY_SHAPE)
def test_each_character_of_a_code_is_read_by_its_shape(keyboard):
    assert ungrouped(f"\u200f{ALPHABET}-".translate(keyboard)) == ALPHABET


@pytest.mark.parametrize("layout", BY_PLACE)
def test_a_code_typed_blindly_on_another_layout_does_not_become_another(layout, monkeypatch):
    monkeypatch.setattr("secrets.randbits", random.Random(1).getrandbits)
    codes = [new_code() for _ in range(2000)]
    for code in codes[:100]:
        for place, character in enumerate(code):
            slip = code[:place] + character.translate(layout) + code[place + 1 :]
            assert read_code(slip) in (None, code)
    # Several wrong letters can pass a five-bit check, but only if every one of them looks Latin.
    others = {read for code in codes if (read := read_code(code.translate(layout))) != code}
    assert len(others - {None}) <= len(codes) / 500
    assert others.isdisjoint(codes)


@pytest.mark.parametrize(
    ("typed", "locale", "value"),
    [
        ("٧٫٥", "ar", 7.5),
        ("١٫٢٥٠", "de", 1.25),
        ("١٬٢٥٠", "de", 1250),
        ("٧،٥", "ar", 7.5),
        ("\u061c-۳", "ar", -3),
        ("－７。５", "zh", -7.5),
        ("१०", "en", 10),
        ("1е3", "uk", 1000),
    ],
)
def test_values(typed, locale, value):
    assert read_value(typed, locale) == value


def test_amounts():
    assert read_amount("٢٥٠٬٠٠٠٫٥٠", "budget") == Decimal("250000.50")
    assert read_amount("100 ЕUR", "budget") == read_amount("100 грн", "budget") == 100
    for unclear in ("٢٥٠.٠٠٠", "5²", "-٥", "1З"):
        with pytest.raises(InvalidInput):
            read_amount(unclear, "budget")


def test_a_code_and_a_receipt_work_from_any_keyboard(sqlite_server):
    round = sealed(sqlite_server)
    (agent,) = round.invite(count=1, codes=True)
    receipt, given = cast(agent)
    for keyboard in BY_SHAPE:
        page = Visitor(sqlite_server, "/").page.press("Start", code=agent.code.translate(keyboard))
        assert page.path == f"/vote/{round.id}"
    round.close()
    for keyboard in BY_SHAPE:
        assert answers_in(ok(find(round, receipt.translate(keyboard)))) == given


def test_a_voter_gives_values_in_arabic_digits(sqlite_server):
    (agent,) = Round(sqlite_server, 2, 1, method="mean", select=1).agents
    form = voting(sqlite_server, agent.link).page
    form.press("Save", **{"value:p000": "٧٫٥", "value:p001": "١٠"})
    assert [project["value"] for project in ok(agent.get("/projects"))["items"]] == [7.5, 10]


def test_an_organizer_types_a_count_an_amount_a_place_and_a_time(sqlite_server):
    round = Round(sqlite_server, 0, 0, open=False, budget=100)
    organizer, home = Visitor(sqlite_server, round.link), f"/organizer/rounds/{round.id}"
    typed = {"budget": "٩٠٠", "questions_per_agent": "१२", "closes_at": arabic("2099-05-01 18:00")}
    organizer.get(f"{home}/settings").press("Save the settings", **typed)
    stored = ok(round.get())
    assert [stored[name] for name in typed] == ["900.00", 12, "2099-05-01T18:00:00Z"]
    typed = {"cost": "٥٠٫٥", "latitude": "٣٠٫٥", "longitude": "−٣"}
    organizer.get(f"{home}/projects/new").press("Save", title="Well", **typed)
    (project,) = ok(round.get("/projects"))["items"]
    assert [project[name] for name in typed] == ["50.50", 30.5, -3]


def test_a_clerk_keys_a_ballot_in_arabic_digits(sqlite_server):
    round = town(sqlite_server)
    (person,), (ballot,) = round.invite(names=["Ann"]), printed(round, 1)
    start = Visitor(sqlite_server, round.link).get(f"/organizer/rounds/{round.id}/paper/key")
    form = start.press("Find", number=arabic(ballot["number"]))
    done = form.press("Save", answers="٣٣٣ ٣٣٣", favourites="١،٢", agent=arabic(f"#{person.id}"))
    assert "is keyed, for Ann" in done.press("Save").text
    assert counted(round) == {1: (0, 1), 2: (0, 1)}


def test_the_keying_page_reads_other_digits_back(new_page, sqlite_server):
    round, page = town(sqlite_server), new_page(DESKTOP)
    (ballot,) = printed(round, 1)
    page.goto(round.link)
    page.goto(f"{sqlite_server.url}/organizer/rounds/{round.id}/paper/ballots/{ballot['number']}")
    page.fill("#favourites", "٢،४")
    assert [line[:2] for line in page.locator("#marked li").all_inner_texts()] == ["2:", "4:"]
    assert "no such project" not in page.inner_text("#marked")
