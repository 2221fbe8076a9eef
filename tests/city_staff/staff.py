"""A city's staff, who use the pages alone."""

import re

from tests.residents.cities import BUDGETS, PROJECTS
from tests.web.visitor import admin

ROLL = "voter id,name,email,district,age band\n" + "".join(
    f"{n},Resident {n},resident{n}@example.org,{'North' if n < 12 else 'South'},"
    f"{'Over 90' if n == 0 else 'Young' if n % 2 else 'Older'}\n"
    for n in range(24)
)


def districts(count):
    """A list of projects and a table of budgets for this many districts."""
    names = [f"Ward {n}" for n in range(count)]
    rows = (
        f"{name},{title} in {name},40\n" for name in names for title in ("Park", "Pool", "Lane")
    )
    return "district,title,cost\n" + "".join(rows), "\n".join(f"{name};50" for name in names)


def new_city(server, **settings):
    """The overview of a new election, as the admin sees it."""
    form = admin(server).get("/organizer/new").press("Continue", kind="city")
    return form.press("Create the election", **{"title": "Riverton", "currency": "EUR"} | settings)


def preview(overview, projects=PROJECTS, budgets=BUDGETS):
    return overview.follow("Add projects").press("Preview", text=projects, budgets=budgets)


def id_on(page):
    return page.path.split("/")[3]


def table_on(page, heading):
    """The rows of the table after these words, each as the text of its cells."""
    html = page.response.text.partition(heading)[2].partition("<tbody>")[2].partition("</table>")[0]
    rows = (re.findall(r"(?s)<t[hd]\b.*?</t[hd]>", row) for row in html.split("</tr>")[:-1])
    return [[" ".join(re.sub("<.*?>", "", cell).split()) for cell in row] for row in rows]
