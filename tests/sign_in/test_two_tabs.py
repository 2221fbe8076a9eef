from tests.client import Round, ok
from tests.web.visitor import Visitor


def test_an_old_admission_form_changes_only_what_its_user_changed(site):
    round = Round(site)
    old = Visitor(site, round.link).get(f"{site.home}/organizer/rounds/{round.id}/sign-in")
    rule = {"sign_in": "claim", "sign_in_claim": "groups=residents"}
    ok(round.put("/sign-in", rule))
    assert "Saved by someone else" in old.press("Save", sign_in="roll").text
    old.press("Save", voter_id_claim="number")
    assert ok(round.get("/sign-in")).items() >= (rule | {"voter_id_claim": "number"}).items()
