"""The deploy files, without a container engine. .ci/wheel runs the image's build commands."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml

from app.cli.server import SHUTDOWN_SECONDS
from app.settings import Settings
from tests.client import Round
from tests.servers import PAIRFUND, Server

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
APP, DB = COMPOSE["services"]["app"], COMPOSE["services"]["db"]


def lines_of(name):
    lines = (ROOT / name).read_text().replace("\\\n", "").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def instructions(name):
    return [line.split(maxsplit=1)[1] for line in lines_of("Dockerfile") if line.split()[0] == name]


def interpolated(text, variables):
    def value(found):
        name, operator, default = found.groups()
        return variables[name] if operator == "?" else variables.get(name, default)

    return re.sub(r"\$\{(\w+):([-?])(.*?)\}", value, text)


def test_the_image_runs_as_the_user_who_owns_its_volume():
    (user,), (volume,) = instructions("USER"), instructions("VOLUME")
    assert int(user) > 0
    assert "user" not in APP
    assert instructions("WORKDIR")[-1] == volume
    assert re.search(rf"--uid {user} .*-o pairfund {volume}", instructions("RUN")[-1])
    # The copied environment points at the interpreter that made it.
    assert len({image.split()[0] for image in instructions("FROM")}) == 1


def test_the_build_sees_what_the_wheel_needs_and_nothing_else():
    ignore = lines_of(".dockerignore")
    copied = {s for c in instructions("COPY") if "--from" not in c for s in c.split()[:-1]}
    assert ignore[0] == "*"
    assert {line[1:] for line in ignore if line.startswith("!")} == copied
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]} <= copied


def test_compose_has_no_default_secret_and_passes_every_setting():
    for name, value in [*APP["environment"].items(), *DB["environment"].items()]:
        if name.endswith(("PASSWORD", "TOKEN")):
            assert re.fullmatch(r"\$\{\w+:(\?.+|-)\}", value), name
    assert ":?" in APP["environment"]["PAIRFUND_ADMIN_TOKEN"]
    passed = {name for name in APP["environment"] if name.startswith("PAIRFUND_")}
    assert passed == {f"PAIRFUND_{name.upper()}" for name in Settings.model_fields}


def test_compose_keeps_the_database_private_and_on_a_volume():
    (volume,) = DB["volumes"]
    assert volume.partition(":")[0] in COMPOSE["volumes"]
    assert "ports" not in DB
    assert APP["ports"] == [f"127.0.0.1:8000:{port}" for port in instructions("EXPOSE")]
    assert APP["depends_on"]["db"]["condition"] == "service_healthy"
    assert int(APP["stop_grace_period"].removesuffix("s")) > SHUTDOWN_SECONDS


def test_composes_commands_work_outside_a_container(cluster, tmp_path):
    """Only addresses and ports are changed."""
    secrets = {"POSTGRES_PASSWORD": cluster.password, "PAIRFUND_ADMIN_TOKEN": "0123456789abcdef"}
    cluster.create(DB["environment"]["POSTGRES_DB"])
    _, program, *arguments = DB["healthcheck"]["test"]
    cluster.run(program, *(word.replace("5432", str(cluster.port)) for word in arguments))

    assert json.loads(instructions("ENTRYPOINT")[0]) == [Path(PAIRFUND).name]
    command = [interpolated(w, secrets).replace("0.0.0.0", "127.0.0.1") for w in APP["command"]]
    assert json.loads(instructions("CMD")[0]) == APP["command"][:3]
    server = Server(None, tmp_path, command=command)
    for name, value in APP["environment"].items():
        local = value.replace("db:5432", f"127.0.0.1:{cluster.port}")
        server.environment[name] = interpolated(local, secrets)

    def healthy():
        check = instructions("HEALTHCHECK")[0].partition("CMD")[2].replace("8000", str(server.port))
        _, *arguments = json.loads(check)
        return subprocess.run([sys.executable, *arguments], capture_output=True).returncode == 0

    assert not healthy()
    with server:
        assert healthy()
        round = Round(server, admin=secrets["PAIRFUND_ADMIN_TOKEN"])
        round.finish()
        assert round.close()["selected"] == ["p005", "p004"]
        cluster.execute(f"DROP DATABASE {DB['environment']['POSTGRES_DB']} WITH (FORCE)")
        assert not healthy()
