import pytest

from tests.formats.projects.lists import notes, titles

LABELS = [
    *("Total cost", "TOTAL:", "Grand total", "Sub-total", "Total (EUR)", "Total 2027", "Sum"),
    *("Gesamtkosten", "Summe", "Zwischensumme", "Total général", "Sous-total", "Coût total"),
    *("Suma total", "Razem", "Ogółem", "Łącznie", "Totaal", "Totale", "Celkem", "Итого", "Разом"),
    *("Łączny koszt", "Łączna kwota", "Общая стоимость", "Загальна вартість", "Total spend"),
]


@pytest.mark.parametrize("label", LABELS)
def test_a_total_is_no_project(label):
    for text in (
        f"title;cost\nPark;1200\nPool;500\n{label};1700\n",
        f"title;cost\n{label};1700\nPark;1200\nPool;500\n",
        f"id;title;cost\n1;Park;1200\n2;Pool;500\n;{label};1700\n",
        f"id;title;cost\n1;Park;1200\n2;Pool;500\n{label};;1700\n",
        f"id;title;cost\n1;Park;1200\n2;Pool;500\n3;{label};1700\n",
    ):
        assert titles(text) == ["Park", "Pool"]
        assert ": a total." in notes(text)


@pytest.mark.parametrize(
    ("green", "sport"),
    [
        ("Total,Green", "Total,Sport"),
        ("Total Green,", "Sport total,"),
        ("Subtotal north,", "Zwischensumme Süd,"),
        (",Green", ",Total Sport"),
    ],
)
def test_subtotals(green, sport):
    text = (
        f"title,category,cost\nPark,Green,1200\nTrees,Green,300\n{green},1500\n"
        f"Pool,Sport,500\n{sport},500\nTotal,,2000\n"
    )
    assert titles(text) == ["Park", "Trees", "Pool"]
    assert "Ignored 3 rows (4, 6, 7): a total." in notes(text)


@pytest.mark.parametrize("title", ["Total fitness park", "Razem dla Woli", "Sum of us", "Summer"])
def test_a_project_stays_even_if_its_cost_is_the_sum(title):
    for cost in (900, 1700):
        assert titles(f"title,cost\nPark,1200\nPool,500\n{title},{cost}\n")[-1] == title


def test_a_last_row_that_is_the_sum_is_named_in_any_language():
    assert "Kept row 4, which may" in notes("title,cost\nA,1\nB,2\nÖsszesen,3\n")
    assert "Kept" not in notes("title,cost\nA,1\nB,2\nC,3\nD,5\n")


@pytest.mark.parametrize("title", ["Общая площадка", "Łączna ścieżka", "Ogólna siłownia"])
def test_a_title_may_share_a_word_with_a_total(title):
    assert titles(f"title,cost\nPark,1200\n{title},900\n") == ["Park", title]


def test_what_may_be_a_total_is_named():
    assert "Kept row 4, which may" in notes("title,cost\nA,1\nB,2\nTotal old town,3\n")
    assert "Kept row 3, which may" in notes("title,category,cost\nA,Fitness,1\nTotal fitness,,3\n")


def test_an_id_or_the_lack_of_costs_keeps_a_project_called_total():
    assert titles("id,title,cost\n1,Park,5\n2,Total,7\n") == ["Park", "Total"]
    assert titles("Park\nTotal\n") == ["Park", "Total"]
