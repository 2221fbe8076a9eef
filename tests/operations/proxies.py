"""The real nginx and PgBouncer, on loopback."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from tests.operations.clusters import OWNER
from tests.operations.crowds import wait_for
from tests.servers import free_port


def program(name):
    if found := shutil.which(name) or shutil.which(name, path="/usr/sbin"):
        return found
    if os.environ.get("PAIRFUND_REQUIRE_PROXIES") == "1":
        pytest.fail(f"PAIRFUND_REQUIRE_PROXIES is set, and {name} is not installed")
    pytest.skip(f"{name} is not installed")


@contextmanager
def listening(command, port, log, user=None):
    with log.open("w") as output:
        process = subprocess.Popen(command, user=user, stdout=output, stderr=output)

    def ready():
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_for(ready)
        yield
    finally:
        process.terminate()
        process.wait()


@contextmanager
def pgbouncer(cluster, database):
    """Gives the database's URL through a pooler with fewer sessions than it has clients."""
    port, users = free_port(), cluster.folder / "users.txt"
    users.write_text(f'"pairfund" "{cluster.password}"\n')
    settings = cluster.folder / "pgbouncer.ini"
    settings.write_text(f"""
[databases]
{database} = host=127.0.0.1 port={cluster.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = {users}
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
""")
    for path in (users, settings):
        cluster.give(path)
    with listening([program("pgbouncer"), settings], port, cluster.folder / "pooler.log", OWNER):
        yield cluster.url(database).replace(f":{cluster.port}/", f":{port}/")


@contextmanager
def nginx(folder, port, locations):
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    settings = folder / "nginx.conf"
    settings.write_text(f"""
daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off; {temporary}
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
""")
    command = [program("nginx"), "-e", "stderr", "-p", folder, "-c", settings]
    with listening(command, port, folder / "nginx.log"):
        yield
