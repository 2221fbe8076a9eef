"""The headers that are recognised for each role.

A role has tiers, best first, and a tier has comma-separated names. The best tier that a file
matches wins; two columns in that tier are ambiguous.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from app.formats.tables.currencies import is_currency

Vocabulary = Mapping[str, Sequence[frozenset[str]]]


_SIGNS = str.maketrans({"ł": "l", "#": " number ", "%": " percent "})


def _words(header: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", header[:200].casefold().translate(_SIGNS))
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def fold(header: str) -> str:
    """A header without its case, accents, spacing and punctuation."""
    return "".join(_words(header)) or header


def spellings(header: str) -> set[str]:
    """The folded header, and for a cost also without its currency, as in "Cost (in EUR)"."""
    words = _words(header)
    # "k€" and "M$" leave a stray letter, so an amount in thousands is not taken for a cost.
    if words and is_currency(words[-1]):
        words.pop()
    if words and words[-1] in ("in", "en", "w"):
        words.pop()
    bare = "".join(words)
    return {fold(header), *(bare for tier in PROJECTS["cost"] if bare in tier)}


def _tiers(*tiers: str) -> list[frozenset[str]]:
    return [frozenset(fold(name.strip()) for name in tier.split(",")) for tier in tiers]


# Consul's export has the cost inside its verdict on a project.
(FEASIBILITY,) = _tiers(
    "feasibility, viabilidad, viabilitat, viabilidade, faisabilité, machbarkeit, "
    "durchführbarkeit, wykonalność, haalbaarheid, fattibilità"
)

PROJECTS: Vocabulary = {
    "key": _tiers(
        "key, project key",
        "project id, idea id, proposal id, item id, projekt id, id projektu, id projet",
        "id, identifier, identifiant, identificador",
        "project number, project no, project code, projektnummer, projekt nr, numer projektu, "
        "nr projektu",
        "code, código, kod, ref, reference",
        "number, no, nr, nº, n°, nummer, numer, numéro, lp",
    ),
    "title": _tiers(
        "title, project title, titel, projekttitel, titre, título, tytuł, tytuł projektu, intitulé",
        "project name, idea text, projektname, nazwa projektu, nazwa zadania, nom du projet, "
        "nombre del proyecto",
        "name, nom, nombre, nazwa, naam, nome, název, bezeichnung, название, назва, "
        "project, proposal, idea, item, projekt, projet, proyecto, propuesta, vorhaben, проект",
        "projects, titles, proposals, ideas",
    ),
    "description": _tiers(
        "description, project description, beschreibung, descripción, opis, opis projektu, "
        "omschrijving, popis, описание",
        "summary, details",
    ),
    "cost": _tiers(
        "cost, costs, project cost, kosten, coût, coste, costo, koszt, koszt projektu, стоимость",
        "estimated cost, cost estimate, total cost, price, amount, requested amount, "
        "amount requested, betrag, preis, montant, prix, importe, precio, kwota, cena",
        "budget, presupuesto, budżet, бюджет",
    ),
    "category": _tiers(
        "category, kategorie, catégorie, categoría, kategoria, категория",
        "categories, theme, topic, thema",
    ),
}

AGENTS: Vocabulary = {
    "name": _tiers(
        "name, full name, agent name, voter name, display name, nombre, imię i nazwisko, naam, nom",
        "nome, jméno, имя, фио, ім'я, піб, nombre completo, nom complet",
        "agent, voter, panelist, panellist, judge, reviewer, participant, member, resident, "
        "wähler, teilnehmer, mitglied, électeur, votante, participante, wyborca, uczestnik",
        "names, agents, voters, panelists, judges, participants, members, residents, reviewers, "
        "namen, mitglieder, noms, électeurs, nombres, votantes, participantes, wyborcy, uczestnicy",
    ),
    "first_name": _tiers("first name, given name, forename, vorname, prénom, imię, voornaam"),
    "last_name": _tiers(
        "last name, surname, family name, nachname, nom de famille, nazwisko, apellido, apellidos, "
        "achternaam, cognome, příjmení, фамилия, прізвище"
    ),
    "email": _tiers(
        "email, email address, mail, mail address, courriel, correo, correo electrónico, "
        "email adresse, mailadresse, adresse email, adresse mail, adresse électronique, "
        "adres email, emailadres, posta elettronica, электронная почта, електронна пошта",
        "emails, email addresses",
    ),
    "id": _tiers(
        "voter id, agent id, member id, resident id, citizen id, participant id, panelist id, "
        "judge id, reviewer id, student id, user id, voter number, voter no, voter code, "
        "member number, membership number, username, wähler id, wählernummer, mitgliedsnummer, "
        "numéro d'électeur, id électeur, id votante, id de votante, número de votante, "
        "id wyborcy, numer wyborcy, kiezersnummer, номер избирателя, номер виборця",
        "voter ids, member ids",
    ),
    "expertise": _tiers(
        "expertise, areas of expertise, area of expertise, fachgebiet, fachgebiete, compétences, "
        "especialidad, specjalizacja, specjalność, deskundigheid, competenze, специализация"
    ),
}

JUDGMENTS: Vocabulary = {
    "agent": _tiers(
        "agent, agent id",
        "judge, judge id, annotator, annotator id, worker, worker id, voter, voter id, rater, "
        "reviewer, panelist, respondent, participant",
        "user, user id",
        "session id",
    ),
    "left": _tiers("left, left key, left id, left choice id", "a, project a, item a, model a"),
    "right": _tiers("right, right key, right id, right choice id", "b, project b, item b, model b"),
    "probability": _tiers("probability", "prob, p"),
    "winner": _tiers(
        "winner id", "winner, candidate chosen, winner cited", "chosen, choice, preferred, won"
    ),
    "loser": _tiers("loser id", "loser, candidate not chosen, loser citing", "not chosen, lost"),
    "count": _tiers("count", "frequency, freq"),
    "tie": _tiers("tie, is tie, draw"),
    "valid": _tiers("valid"),
    "skip": _tiers("skip"),
    "left_title": _tiers("left title, left choice text"),
    "right_title": _tiers("right title, right choice text"),
    "winner_title": _tiers("winner text, winner title"),
    "loser_title": _tiers("loser text, loser title"),
}


def names(*roles: Sequence[frozenset[str]]) -> frozenset[str]:
    # A single letter is more likely a cell than a header.
    return frozenset(name for tiers in roles for tier in tiers for name in tier if len(name) > 1)


KNOWN = names(*PROJECTS.values(), *AGENTS.values(), *JUDGMENTS.values())
# What can head a file of one column.
LIST_HEADERS = names(PROJECTS["title"], PROJECTS["key"][:3], *AGENTS.values())
