"""The index of routes against the router that tries every one."""

import re

from app.http.route_index import RouteIndex
from app.main import app
from app.services.stored_round import ELECTION_PREFIX


def matching(routes, path):
    return [route for route in routes if route.path_regex.match(path)]


def test_no_route_that_matches_a_path_is_left_out_or_moved():
    index, routes = RouteIndex(app.router), app.router.routes
    paths = {
        re.sub("{.*?}", value, route.path) + end
        for route in routes
        # An election's id, a word of other routes, and a key with slashes.
        for value, end in [(ELECTION_PREFIX + "7", "\n"), ("projects", ""), ("a/" * 20, "/")]
    }
    for path in paths:
        kept = index.router_for(path).routes
        # The router redirects to the same path with or without a last slash.
        for tried in {path, path.rstrip("/"), f"{path}/"}:
            assert matching(kept, tried) == matching(routes, tried), tried
        assert len(kept) < len(routes) / 5
