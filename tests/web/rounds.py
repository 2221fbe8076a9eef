"""Rounds that several page tests need."""

import random

from tests.client import Round, ok

MARKUP = '<script>alert(1)</script> & "<b>bold</b>" %(x)s {{ 7 * 7 }}'
LONG_TITLE = (
    "Barrierefreie Umgestaltung der Donaudampfschifffahrtsgesellschaftsanlegestelle einschließlich "
    "Beleuchtung, Sitzgelegenheiten und Fahrradabstellanlagen entlang der gesamten Uferpromenade"
)
CATEGORIES = ("Parks", "Streets", "Öffentlicher Raum, Kultur und Nachbarschaft")


def priced(count, title=lambda index: f"Project {index}"):
    """Projects whose keys need quoting in an address."""
    return [
        {
            "key": f"p/{index:03}&",
            "title": title(index),
            "description": "Residents asked for this at the spring meeting. " * (1 + index % 3 * 5),
            "cost": f"{1000 * (index % 7 + 1)}.{'50' if index % 2 else '00'}",
            "category": CATEGORIES[index % 3],
        }
        for index in range(count)
    ]


def crowded(server, projects, voters, **settings):
    """An open round with a budget, in which an imported crowd mostly prefers later projects."""
    round = Round(server, projects, 1, currency="EUR", **settings)
    chance, lines = random.Random(1), ["agent,winner,loser"]
    for voter in range(voters):
        shown = chance.sample(range(len(projects)), min(len(projects), 30))
        for pair in zip(shown[::2], shown[1::2], strict=False):
            loser, winner = sorted(pair, key=lambda p: chance.gauss(p, len(projects) / 3))
            lines.append(f"v{voter},{projects[winner]['key']},{projects[loser]['key']}")
    ok(round.post("/judgments/import", content="\n".join(lines)), 201)
    return round
