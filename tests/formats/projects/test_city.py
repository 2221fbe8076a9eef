"""One spreadsheet for a whole city, and its table of budgets."""

import pytest

from pairfund.errors import InvalidInput
from pairfund.formats.projects.budgets import read_budgets
from pairfund.formats.projects.city import read_city_projects
from pairfund.formats.tables.reader import ReadOptions

BUDGETS = "District;Ballot;Budget\nCitywide;;900\nŚródmieście;;300\nUrsus;small;50\nUrsus;large;200"


def budgets_of(text):
    rows = read_budgets(text.encode(), ReadOptions(), decimals=0).rows
    return {str(row.ballot): row.amount for row in rows}


def read(text, budgets=BUDGETS):
    ballots = [row.ballot for row in read_budgets(budgets.encode(), ReadOptions(), decimals=0).rows]
    return read_city_projects(text.encode(), ReadOptions(), ballots, decimals=0)


def placed(text, budgets=BUDGETS):
    return [(str(row.ballot), row.project.key) for row in read(text, budgets).rows]


@pytest.mark.parametrize(
    "text",
    [
        "District,Budget\nCitywide,9000\nNorth,300",
        "citywide, 9000\nNorth, 300\nTotal, 9300",
        "North;300\n;9 000",
        "Rok 2031\n\nDzielnica;Kwota (PLN)\nOgólnomiejskie;9.000,00 zł\nNorth;300 zł\nRazem;9300",
        "Budget\tStadtteil\n9000\tGesamtstädtisch\n300\tNorth",
        "Where,Money\nToute la ville,9000\nNorth,300",
    ],
)
def test_a_table_of_budgets_as_people_write_it(text):
    assert budgets_of(text) == {"citywide": 9000, "North": 300}


@pytest.mark.parametrize(
    "text", ["North;small;1\nNorth;large;2", "North | small;1\nnorth | large;2"]
)
def test_a_district_may_have_several_ballots(text):
    assert budgets_of(text) == {"North | small": 1, "North | large": 2}


@pytest.mark.parametrize("mark", ["; ", "\t", ", "])
def test_as_many_lines_may_name_a_ballot_as_leave_it_out(mark):
    text = "citywide/900\nŁęg/120\n\nHarbour/small/20\nHarbour/large/80".replace("/", mark)
    expected = {"citywide": 900, "Łęg": 120, "Harbour | small": 20, "Harbour | large": 80}
    assert budgets_of(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("North,5\nEast,6\nSouth,30,000\nWest,40,000", "comma"),
        ("North;1\nnorth;2", "already has a budget, in row 1"),
        ("Łęg;1\nLeg;2", "spelled two ways: an earlier row has 'Łęg'"),
        ("North;1\nSouth;", "must hold an amount above 0"),
        ("North;1\nSouth;lots", "'lots'"),
        ("North 5000\nSouth 3000", "needs a column 'district' and a column 'budget'"),
        ("North,50,500\nSouth,30,000", "comma"),
    ],
)
def test_a_bad_table_of_budgets_names_its_fault(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        budgets_of(text)


@pytest.mark.parametrize(
    "header",
    ["id;title;cost;district;size", "Nr;Nazwa;Koszt;Osiedle;Pula", "ID;Titel;Kosten;Bezirk;Art"],
)
def test_each_row_goes_to_its_ballot_and_districts_may_share_keys(header):
    rows = "1;A;5;;\n2;B;5;Całe miasto;\n1;C;5;ŚRÓDMIEŚCIE;big\n"
    rows += "1;D;5;Ursus;Small\n1;E;5;Ursus | large;"
    assert placed(f"{header}\n{rows}\n;Total;25;;") == [
        *[("citywide", "1"), ("citywide", "2"), ("Śródmieście", "1")],
        *[("Ursus | small", "1"), ("Ursus | large", "1")],
    ]


def test_a_size_is_not_taken_for_a_ballot_where_no_district_has_two():
    reading = read("title;district;size\nA;North;30 m²", "North;5")
    assert "Ignored the column 'size'." in reading.notes


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1;A;Wola;", "Row 2, column 'district': 'Wola' has no budget. Add it"),
        ("1;A;Srodmiescie;", "spelled two ways: the budgets have 'Śródmieście'"),
        ("1;A;Ursuss;", "If it means 'Ursus', correct it"),
        ("1;A;Ursus;medium", "'medium' names none of its district's ballots, which are 'small'"),
        ("1;A;Ursus;small\n1;B;ursus;small", "is also the key in row 2"),
    ],
)
def test_a_row_without_a_ballot_is_refused(rows, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(f"id;title;district;ballot\n{rows}")


def test_a_missing_column_or_citywide_budget_is_named_once():
    with pytest.raises(InvalidInput, match="no column for the district"):
        read("title;cost\nA;5")
    with pytest.raises(InvalidInput, match="Add a column 'ballot'"):
        read("title;district\nA;Ursus")
    with pytest.raises(InvalidInput) as refusal:
        read("title;district\nA;\nB;\nC;North", "North;5")
    assert str(refusal.value).count("whole city, which has no budget") == 1
