"""An election writes to each person once, however many ballots they have."""

from tests.client import Caller, eventually, ok, refused
from tests.elections.cities import City, Person
from tests.mail.relays import Roll
from tests.servers import ADMIN_TOKEN


def test_one_invitation_a_reminder_if_something_is_left_and_one_result(mailer, relay):
    city = City(mailer, sealed=True)
    mail = Roll.resumed(mailer, city.id, ADMIN_TOKEN)
    mail.prefix = city.prefix
    districts = {"done": "North", "half": "North", "undecided": None, "idle": "South"}
    address = {name: f"{name}.{city.id}@example.org" for name in districts}
    city.add(*({"email": address[name], "district": districts[name]} for name in districts))
    refused(city["North"].post("/invitations/send"), 409, "part_of_election")
    assert mail.send() == 4
    assert mail.settled() == {"invitation": {"sent": 4}}
    city.open()
    people = {
        name: Person(mailer, vars(relay.to(address[name])[0].voter(mailer))) for name in address
    }
    for name in ("done", "half", "undecided"):
        people[name][city.city].answer_queue()
    people["done"][city["North"]].answer_queue()
    mail.send("reminders")
    # The seal keeps these from the summary.
    eventually(lambda: [len(relay.to(each)) for each in address.values()] == [1, 2, 2, 2])
    asking = Caller(mailer, None, f"/rounds/{city['South'].id}")
    ok(asking.post("/request-link", {"email": address["idle"]}), 202)
    assert mail.settled()["link"] == {"sent": 1}
    city.close()
    assert mail.settled()["result"] == {"sent": 4}
    assert [len(relay.to(each)) for each in address.values()] == [2, 3, 3, 4]
    assert relay.to(address["done"])[-1].link == f"/e/{city.id}"
