import pytest

from app.errors import InvalidInput
from app.formats.agents import read_agents
from app.formats.tables.reader import ReadOptions
from tests.formats.tables.workbooks import xlsx


def names(reading):
    return [person.name for person in reading.rows]


@pytest.mark.parametrize(
    "data",
    [
        "José Núñez\nAnn Lee\n".encode(),
        "NAME\r\nJosé Núñez\r\n\r\nAnn Lee".encode("cp1252"),
        "E-mail;Name\nj@example.org;José Núñez\n;Ann Lee\n".encode("utf-16"),
        "Last name,First name\nNúñez,José\nLee,Ann\n".encode(),
        "Nom;Prénom\nNúñez;José\nLee;Ann\n".encode(),
        "Nombre;Apellidos\nJosé;Núñez\nAnn;Lee\n".encode(),
        xlsx([["Panel of 2027"], ["Seat", "Panelist"], [1, "José Núñez"], [2, "Ann Lee"]]),
    ],
    ids=range(7),
)
def test_every_form_gives_the_same_names(data):
    assert names(read_agents(data, ReadOptions())) == ["José Núñez", "Ann Lee"]


def test_a_comma_in_a_list_is_part_of_the_name_and_namesakes_are_noted():
    reading = read_agents(b"Lee, Ann\nEk, Bo\nLee, Ann\n", ReadOptions())
    assert names(reading) == ["Lee, Ann", "Ek, Bo", "Lee, Ann"]
    assert "repeat: 'Lee, Ann'" in reading.notes[-1]


def test_a_mapping_chooses_the_column():
    data = b"Who,Surname\nAnn Lee,Lee\n"
    assert names(read_agents(data, ReadOptions({"name": "Who"}))) == ["Ann Lee"]


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"name,email,seat\nAnn,\n,,x\n", "Row 3, column 'name'"), (b"x,y\n1,2\n", "Map name")],
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(InvalidInput, match=message):
        read_agents(data, ReadOptions())
