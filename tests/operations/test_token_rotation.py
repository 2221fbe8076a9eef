"""Replacing the organizer's token and the admin's."""

import re
import subprocess

from tests.client import Caller, Round, ok, refused
from tests.servers import ADMIN_TOKEN, PAIRFUND, Server


def test_a_rotated_organizer_token_stops_on_every_worker(pair, new_address):
    first, second = new_address(*pair)
    round = Round(first)
    path = f"/rounds/{round.id}"
    ok(Caller(second, round.token).get(path))
    token = ok(round.post("/organizer-token"))["organizer_token"]
    refused(Caller(second, round.token).get(path), 401, "invalid_token")
    ok(Caller(second, token).get(path))
    refused(Caller(first, ADMIN_TOKEN).post("/admin/token"), 409, "token_is_configured")


def test_a_generated_admin_token_is_shown_once_and_can_be_rotated(database_url, tmp_path):
    with Server(database_url, tmp_path, admin_token=None) as server:
        shown, link = re.findall(r"pf[0-9a-f]{40}", server.log.read_text())
        ok(Caller(server, link).get("/rounds"))
        rotated = ok(Caller(server, shown).post("/admin/token"))["admin_token"]
        ok(Caller(server, rotated).get("/rounds"))
        command = [PAIRFUND, "rotate-admin-token"]
        recovered = subprocess.check_output(command, env=server.environment, text=True).strip()
        ok(Caller(server, recovered).get("/rounds"))
        for old in (shown, link, rotated):
            refused(Caller(server, old).get("/rounds"), 401, "invalid_token")
