"""A small city, made from a spreadsheet."""

from tests.client import Caller, Round, ok
from tests.elections.cities import City
from tests.servers import ADMIN_TOKEN

BUDGETS = "Citywide;60\nNorth;25\nSouth;small;15\nSouth;large;45\nIsle;40\nHill;5"
BALLOTS = {
    ",": [("Tram", 30), ("Trees", 30), ("Library", 30)],
    "North,": [("Bench", 20), ("Pond", 20)],
    "South,small": [("Swing", 10), ("Mural", 10)],
    "South,large": [("Pitch", 40), ("Stage", 40)],
    "Isle,": [("Jetty", 15), ("Ferry stop", 25)],
    "Hill,": [("Cable car", 900)],
}
PROJECTS = "id,title,cost,district,ballot\n" + "".join(
    f"{key},{title},{cost},{place}\n"
    for place, listed in BALLOTS.items()
    for key, (title, cost) in enumerate(listed, 1)
)


class ImportedCity(City):
    def __init__(self, server, projects=PROJECTS, budgets=BUDGETS, **settings):
        given = {"title": "Riverton budget", "currency": "EUR", "listed": True} | settings
        created = ok(Caller(server, ADMIN_TOKEN).post("/elections", given), 201)
        self.id, self.link, self.rounds = created["id"], created["organizer_link"], {}
        Caller.__init__(self, server, created["organizer_token"], f"/elections/{self.id}")
        if projects:
            ok(self.load(projects, budgets=budgets), 201)

    def load(self, projects, **options):
        response = self.post("/projects/import", content=projects, params=options)
        self.rounds = {
            each["title"]: Round.resumed(self.server, each["id"], self.token)
            for each in ok(self.get())["rounds"]
        }
        return response

    def settings(self, name):
        return {each["title"]: each[name] for each in ok(self.get())["rounds"]}

    def titles(self, round):
        return [project["title"] for project in ok(self[round].get("/projects"))["items"]]
