"""The headers that are recognised for each role.

A role has tiers, best first, and a tier has comma-separated names. The best tier that a file
matches wins; two columns in that tier are ambiguous.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import product

from pairfund.formats.parsing.currencies import is_currency
from pairfund.formats.tables.compound_headers import compounds
from pairfund.formats.tables.header_text import fold, words

Vocabulary = Mapping[str, Sequence[frozenset[str]]]


_DOLLAR = re.compile(r"\b(?:US|CA?|AU?|NZ|R|MX|HK|S)(?:\$| (?=dollars?\b))", re.IGNORECASE)


def spellings(header: str) -> set[str]:
    """Return the folded header, and a cost's also without its currency, as in "Cost (in EUR)"."""
    # "k€" and "M$" leave a stray letter, so an amount in thousands is not taken for a cost.
    parts = words(_DOLLAR.sub("$", header[:200]))
    if len(parts) > 1 and is_currency(parts[0]) and not is_currency(parts[-1]):
        del parts[0]
    elif parts and is_currency(parts[-1]):
        parts.pop()
    if parts and parts[-1] in ("in", "en", "w", "в"):
        parts.pop()
    bare = "".join(parts)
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
        compounds("id"),
        compounds("number"),
        "code, código, kod, ref, reference",
        "number, no, nr, nº, n°, nummer, numer, numéro, lp",
        "feature id",
    ),
    "title": _tiers(
        "title, project title, titel, projekttitel, titre, título, tytuł, tytuł projektu, intitulé",
        "project name, idea text, projektname, nazwa projektu, nazwa zadania, nom du projet, "
        "nombre del proyecto",
        compounds("title"),
        compounds("name"),
        "name, nom, nombre, nazwa, naam, nome, název, bezeichnung, название, назва, "
        "project, proposal, idea, item, projekt, projet, proyecto, propuesta, vorhaben, проект",
        "projects, titles, proposals, ideas, projekte, vorschläge, projets, proyectos, "
        "propuestas, projekty, projecten, progetti, проекты, проєкти",
    ),
    "description": _tiers(
        "description, project description, beschreibung, descripción, opis, opis projektu, "
        "omschrijving, popis, описание",
        "summary, details",
        "body, descripció, descrizione, descrição, опис",
        compounds("description"),
        "abstract",
    ),
    "cost": [
        *_tiers(
            "cost, costs, project cost, kosten, coût, coste, costo, koszt, koszt projektu, "
            "стоимость",
            "estimated cost, cost estimate, total cost, price, amount, requested amount, "
            "amount requested, betrag, preis, montant, prix, importe, precio, kwota, cena",
            "budget, presupuesto, budżet, бюджет",
            "budget amount, gesamtkosten, coût total, coste total, koszt całkowity, custo, "
            "bedrag, náklady, вартість",
            compounds("cost"),
        ),
        FEASIBILITY,
    ],
    "currency": _tiers("currency, währung, devise, moneda, waluta, valuta, měna, валюта"),
    "category": _tiers(
        "category, kategorie, catégorie, categoría, kategoria, категория",
        "categories, theme, topic, thema",
        "category name, categorie, категорія",
        "taxonomies name",
        compounds("category"),
    ),
    "url": _tiers(
        "url, project url",
        "link, website, web page, webseite, lien, site web, enlace, sitio web, strona www, ссылка",
    ),
    "address": _tiers(
        "address, adresse, anschrift, dirección, adres, indirizzo, adresa, адрес, адреса",
        "location, standort, ort, lieu, ubicación, lokalizacja",
    ),
    "latitude": _tiers(
        "latitude, lat, breitengrad, latitud, szerokość geograficzna, широта", "geometry latitude"
    ),
    "longitude": _tiers(
        "longitude, lon, lng, long, längengrad, longitud, długość geograficzna, долгота",
        "geometry longitude",
    ),
    "image_alt": _tiers(
        "image alt, image alt text, alt text, alternative text, image description, "
        "alternativtext, bildbeschreibung, texte alternatif, texto alternativo, tekst alternatywny",
        "alt",
    ),
}

AGENTS: Vocabulary = {
    "name": _tiers(
        "name, full name, agent name, voter name, display name, nombre, imię i nazwisko, naam, nom",
        "nome, jméno, имя, фио, ім'я, піб, nombre completo, nom complet",
        "anzeigename, nom à afficher, nombre mostrado, nazwa wyświetlana, weergavenaam",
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
        "voter ids, member ids, external id, elector number, electoral number, "
        "identifiant électeur, numéro électeur, nr wyborcy, kiezer id, lidnummer, numero elettore, "
        "número de eleitor, číslo voliče",
    ),
    "expertise": _tiers(
        "expertise, areas of expertise, area of expertise, fachgebiet, fachgebiete, compétences, "
        "especialidad, specjalizacja, specjalność, deskundigheid, competenze, специализация"
    ),
    "district": _tiers(
        "district, bezirk, stadtbezirk, distrito, dzielnica, stadsdeel, distretto, obvod, "
        "městská část, район",
        "ward, borough, neighbourhood, neighborhood, stadtteil, ortsteil, wahlbezirk, quartier, "
        "arrondissement, barrio, osiedle, wijk, quartiere, bairro, freguesia, округ",
    ),
    "language": _tiers(
        "preferred language, correspondence language, korrespondenzsprache, langue préférée",
        "language, sprache, langue, idioma, lengua, język, taal, lingua, jazyk, язык, мова",
        "lang, locale, language code",
    ),
    "age_band": _tiers(
        "age band, age group, age range, age bracket, altersgruppe, altersklasse, tranche d'âge, "
        "groupe d'âge, grupo de edad, franja de edad, rango de edad, grupa wiekowa, "
        "przedział wiekowy, leeftijdsgroep, fascia d'età, faixa etária, věková skupina, "
        "возрастная группа, вікова група"
    ),
}
_BALLOTS = {
    "district": [*AGENTS["district"], *_tiers("subunit, area, scope, zone, gebiet, rejon, zona")],
    "ballot": _tiers(
        "ballot, stimmzettel, bulletin, papeleta, karta, stembiljet, scheda, boletim, lístek, "
        "бюллетень, бюлетень",
        "pool, size, project size, größe, taille, tamaño, pula, wielkość, grootte, dimensione, "
        "tamanho, velikost, размер, розмір",
        "type, project type, typ, art, tipo, rodzaj, soort, тип",
    ),
}
CITY_PROJECTS: Vocabulary = {**PROJECTS, **_BALLOTS}
BUDGETS: Vocabulary = {
    **_BALLOTS,
    # It is read as a cost is.
    "cost": [
        *_tiers(
            "budget, budgets, presupuesto, presupuestos, budżet, budżety, budgetten, bilancio, "
            "orçamento, orçamentos, rozpočet, rozpočty, бюджет, бюджеты, бюджети"
        ),
        *PROJECTS["cost"],
    ],
    "currency": PROJECTS["currency"],
}
# These say more about a person. They mark no header, since a list of projects may have them too.
_DETAILS = ("district", "language", "age_band")
# The words that address books put round "e-mail".
_FIRST_ADDRESS, _FURTHER_ADDRESS = _tiers(
    "1, value, primary, main, home, personal, private, primäre, privat, wert, principale, "
    "principal, personnel, valeur, valor, główny, podstawowy, primair, primaire, primario, "
    "hlavní, основная, основной, основна",
    "secondary, second, other, alternative, alternate, additional, work, business, sekundäre, "
    "zweite, weitere, geschäftlich, secondaire, autre, professionnel, secundario, secundaria, "
    "alternativo, adicional, dodatkowy, drugi, secundair, tweede, secondario, další, "
    "дополнительная, дополнительный, додаткова",
)


def address_rank(header: str) -> int | None:
    """Return 0 for a header such as "Primary Email", 1 for "E-mail 2 - Value", and else None."""
    parts = words(re.sub(r"(\d+)", r" \1 ", header[:200]))
    further = {word for word in parts if word in _FURTHER_ADDRESS or word.isdigit()} - {"1"}
    stem = "".join(word for word in parts if word not in further and word not in _FIRST_ADDRESS)
    return int(bool(further)) if stem in AGENTS["email"][0] else None


_CONTENDERS = (
    "player, team, project, item, option, model, candidate, alternative, spieler, mannschaft, "
    "projekt, joueur, équipe, projet, jugador, equipo, proyecto, opción, gracz, drużyna, opcja"
)
_WINS = "win, wins, votes, siege, stimmen, victoires, voix, victorias, votos, wygrane, głosy"
_SCORES = "score, points, goals, rating, punkte, tore, buts, puntos, goles, punkty, wynik"


def _sided(nouns: str, sides: str) -> str:
    """List each noun before and after each side: "score 1", "home score"."""
    pairs = product(nouns.split(","), sides.split(","))
    return ",".join(f"{noun} {side}, {side} {noun}" for noun, side in pairs)


def _sided_field(fields: str, sides: str) -> frozenset[str]:
    """Return the names for a field of one contender: "choice id 1", "item a name", "id item 1"."""
    nouns, *others = _tiers(f"{_CONTENDERS}, {_CHOICES}", fields, sides)
    return frozenset(
        name
        for noun, field, side in product(nouns, *others)
        for name in (
            noun + field + side,
            noun + side + field,
            side + noun + field,
            field + noun + side,
        )
    )


_CHOICES = "choice, idea, proposal, wahl, choix, elección, wybór"
_IDS = "id, key"
_NAMES = "text, title, name, titel, texte, titre, nom, texto, título, nombre, tekst, tytuł, nazwa"
_JUDGES = "rater, reviewer, panelist, respondent, participant, juror, wähler, teilnehmer, électeur"

JUDGMENTS: Vocabulary = {
    "agent": _tiers(
        "agent, agent id",
        "judge, judge id, annotator, annotator id, worker, worker id, voter, voter id, rater, "
        "reviewer, panelist, respondent, participant",
        "user, user id",
        "session id",
        "juror, wähler, juge, électeur, juez, votante, sędzia, wyborca",
        _sided(f"{_JUDGES}, juge, juez, votante, participante, sędziego, uczestnika", "id"),
    ),
    "left": [
        *_tiers(
            "left, left key, left id, left choice id",
            "a, project a, item a, model a",
            _sided(_CONTENDERS, "1, a, left, home"),
            "home, first, links, heim, gauche, domicile, izquierda, local, lewy, gospodarz",
        ),
        _sided_field(_IDS, "1, a, left"),
        *_tiers(_sided(_CHOICES, "1, a, left")),
    ],
    "right": [
        *_tiers(
            "right, right key, right id, right choice id",
            "b, project b, item b, model b",
            _sided(_CONTENDERS, "2, b, right, away"),
            "away, visitor, second, rechts, gast, droite, extérieur, derecha, visitante, prawy, "
            "gość",
        ),
        _sided_field(_IDS, "2, b, right"),
        *_tiers(_sided(_CHOICES, "2, b, right")),
    ],
    "probability": _tiers(
        "probability",
        "prob, p",
        "wahrscheinlichkeit, probabilité, probabilidad, prawdopodobieństwo",
    ),
    "winner": _tiers(
        "winner id",
        "winner, candidate chosen, winner cited",
        "chosen, choice, preferred, won",
        "gewinner, sieger, wahl, gagnant, vainqueur, choix, ganador, elección, zwycięzca, wybór",
    ),
    "loser": _tiers(
        "loser id",
        "loser, candidate not chosen, loser citing",
        "not chosen, lost",
        "verlierer, perdant, perdedor, przegrany",
    ),
    "left_wins": _tiers(_sided(_WINS, "1, a, left, home")),
    "right_wins": _tiers(_sided(_WINS, "2, b, right, away")),
    "ties": _tiers("ties, draws, unentschieden, nuls, empates, remisy"),
    "left_score": _tiers(_sided(_SCORES, "1, a, left, home, heim, links, domicile, local")),
    "right_score": _tiers(
        _sided(_SCORES, "2, b, right, away, visitor, gast, rechts, extérieur, visitante")
    ),
    "count": _tiers("count", "frequency, freq"),
    "tie": _tiers("tie, is tie, draw"),
    "valid": _tiers("valid"),
    "skip": _tiers("skip"),
    "left_title": [*_tiers("left title, left choice text"), _sided_field(_NAMES, "1, a, left")],
    "right_title": [*_tiers("right title, right choice text"), _sided_field(_NAMES, "2, b, right")],
    "winner_title": _tiers("winner text, winner title"),
    "loser_title": _tiers("loser text, loser title"),
}


SCORES: Vocabulary = {
    "agent": [*JUDGMENTS["agent"], *_tiers("assessor, evaluator, referee, gutachter, évaluateur")],
    "project": [
        *PROJECTS["key"][:2],
        *_tiers(f"{_CONTENDERS}, proposal, idea, application, application id, submission"),
        *PROJECTS["title"][:2],
    ],
    "score": _tiers(
        "score, value",
        "rating, points, grade, mark, punkte, bewertung, wert, puntos, puntuación, punkty, ocena",
    ),
}


def names(*roles: Sequence[frozenset[str]]) -> frozenset[str]:
    # A single letter is more likely a cell than a header.
    return frozenset(name for tiers in roles for tier in tiers for name in tier if len(name) > 1)


# What marks a row as the header. "Project 1", "Home" and "Link" are as likely to be cells.
KNOWN = names(*PROJECTS.values(), *AGENTS.values(), *JUDGMENTS.values()) - names(
    *(AGENTS[role] for role in _DETAILS),
    *(JUDGMENTS[role][2:] for role in ("left", "right")),
    *(PROJECTS[role][1:] for role in ("url", "address", "image_alt")),
    *(JUDGMENTS[role][1:] for role in ("left_title", "right_title")),
    JUDGMENTS["ties"],
)
# What can head a file of one column.
LIST_HEADERS = names(
    PROJECTS["title"],
    PROJECTS["key"][:3],
    *(AGENTS[role] for role in AGENTS if role not in ("expertise", *_DETAILS)),
)
# Those of them that nobody would call a project or a person.
PLAIN_LIST_HEADERS = names(
    PROJECTS["title"][:2], PROJECTS["key"][:3], AGENTS["name"][:2], AGENTS["email"], AGENTS["id"]
) | {"nazwa", "bezeichnung"}
# A file is not refused for having two columns that could play one of these roles.
INCIDENTAL = frozenset(
    {"currency", "url", "address", "latitude", "longitude", "image_alt", "id", "expertise"}
    | {
        "left_wins",
        "right_wins",
        "ballot",
        "ties",
        "left_score",
        "right_score",
        "left_title",
        "right_title",
        *_DETAILS,
    }
)
(SUMMARY_SHEETS,) = _tiers(
    "summary, overview, totals, notes, readme, instructions, übersicht, zusammenfassung, résumé, "
    "synthèse, resumen, podsumowanie"
)


def essential(vocabulary: Vocabulary | None) -> frozenset[str]:
    """Return the headers that tell a list of projects, people or judgments from a summary of it."""
    roles = ("title", "name", "first_name", "last_name", "email", "id", "left", "winner")
    known = [vocabulary] if vocabulary else [PROJECTS, AGENTS, JUDGMENTS]
    tiers = [own[role] for own in known for role in roles if role in own]
    return names(*tiers, *(own["key"][:3] for own in known if "key" in own))
