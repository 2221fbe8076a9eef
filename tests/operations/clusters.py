"""A PostgreSQL server that a test may stop, and a disk that it may fill."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest

from tests.servers import free_port

DISK_MEGABYTES = 32
# PostgreSQL refuses to run as root.
OWNER = "postgres" if os.geteuid() == 0 else None


def postgres_programs():
    """The folder that holds initdb, pg_dump and the rest."""
    folders = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    if shutil.which("pg_config"):
        told = subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True)
        folders.append(Path(told.stdout.strip()))
    for folder in [*folders, *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)]:
        if (folder / "initdb").exists():
            return folder
    pytest.skip("PostgreSQL's server programs are not installed")


class Cluster:
    # With characters that a URL would have to escape.
    password = "a p@ss/word:for#tests"

    def __init__(self, folder):
        self.folder, self.programs, self.port = folder, postgres_programs(), free_port()

    @classmethod
    @contextmanager
    def temporary(cls):
        # Not under pytest's folder, which its owner could not enter.
        with tempfile.TemporaryDirectory(prefix="pairfund-cluster-") as name:
            cluster = cls(Path(name))
            cluster.give(cluster.folder)
            (cluster.folder / "password").write_text(cls.password)
            cluster.give(cluster.folder / "password")
            options = "-U pairfund -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
            cluster.run("initdb", "-D", "data", *options.split())
            cluster.start()
            try:
                yield cluster
            finally:
                with suppress(subprocess.CalledProcessError):
                    cluster.stop("immediate")

    def give(self, path):
        if OWNER:
            shutil.chown(path, OWNER)

    def run(self, program, *arguments):
        command = [self.programs / program, *arguments]
        subprocess.run(command, user=OWNER, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder}"
        self.run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "--wait", "start")

    def stop(self, mode):
        self.run("pg_ctl", "-D", "data", "-m", mode, "--wait", "stop")

    def url(self, database):
        password = "".join(f"%{byte:02x}" for byte in self.password.encode())
        return f"postgresql://pairfund:{password}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def drop_connections(self, database):
        sessions = f"pg_stat_activity WHERE datname = '{database}'"
        self.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM {sessions}")

    def set_read_only(self, database):
        """Sessions that begin meanwhile stay read-only after the setting is reset."""
        self.execute(f"ALTER DATABASE {database} SET default_transaction_read_only = on")
        self.drop_connections(database)

    def create(self, database, options=""):
        self.execute(f"CREATE DATABASE {database} {options}")
        return self.url(database)


@contextmanager
def small_disk(folder):
    """Mounts a small file system at `folder`, and gives whether that was allowed."""
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={DISK_MEGABYTES}m", "tmpfs", folder]
    mounted = subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk):
    filler = disk / "filler"
    with filler.open("wb", buffering=0) as file, suppress(OSError):
        for _ in range(2 * DISK_MEGABYTES):
            file.write(bytes(2**20))
    try:
        yield
    finally:
        filler.unlink()
