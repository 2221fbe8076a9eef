import pytest

from tests.formats.projects.lists import read


def test_link_address_coordinates_and_alternative_text():
    reading = read(
        "id;title;Link;Adresse;lat;lng;image_alt\n"
        "1;Park;https://example.org/a?b;1 Main St;47,391;8.05 W;A lawn\n"
        "2;Pool;www.example.org;;;;\n"
    )
    park, pool = reading.rows
    assert (park.url, park.address, park.image_alt) == (
        "https://example.org/a?b",
        "1 Main St",
        "A lawn",
    )
    assert (park.latitude, park.longitude) == (47.391, -8.05)
    assert (pool.url, pool.address, pool.latitude) == ("https://www.example.org", None, None)
    assert reading.notes == []


@pytest.mark.parametrize(
    "link",
    [
        "javascript:alert(1)",
        "ftp://example.org",
        "https://",
        "see web",
        "https://a@example.org",
        "http://[",
    ],
)
def test_an_unusable_link_is_noted(link):
    reading = read(f"id;title;url\n1;Park;{link}\n")
    assert reading.rows[0].url is None
    assert reading.notes[0].startswith("Left out the link in row 2")


@pytest.mark.parametrize("place", ["91;8", "47;181", "47;", "north;8", "0;0", "47 E;8", "inf;8"])
def test_unusable_coordinates_are_noted(place):
    reading = read(f"id;title;latitude;longitude\n1;Park;{place}\n")
    assert (reading.rows[0].latitude, reading.rows[0].longitude) == (None, None)
    assert reading.notes[0].startswith("Left out the coordinates in row 2")


def test_two_possible_links_do_not_refuse_the_file():
    reading = read("id,title,link,website\n1,Park,https://example.org,https://example.org/b\n")
    assert "'link', 'website' could each be the url" in reading.notes[0]
