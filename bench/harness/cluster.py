"""Starts a private PostgreSQL on loopback."""

import os
import secrets
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

NOBODY = 65534
NEWEST_PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)


def run(*command: str | Path, stdin: str = "", user: int | None = None) -> str:
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, user=user, cwd="/")
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


@contextmanager
def private_postgres(programs: Path) -> Iterator[str]:
    """Yields the URL of a new cluster. Its password is in PGPASSWORD, where libpq and Npgsql both look."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    user = NOBODY if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
    os.environ["PGPASSWORD"] = secrets.token_hex(12)
    # Not in /tmp, which may be in memory and would make a sync free.
    with tempfile.TemporaryDirectory(prefix="stator-bench-", dir="/var/tmp") as folder:
        data, password = Path(folder, "data"), Path(folder, "password")
        password.write_text(os.environ["PGPASSWORD"])
        if user is not None:
            os.chown(folder, user, user)
            os.chown(password, user, user)
        run(programs / "initdb", "-D", data, "-U", "bench", "--auth=scram-sha-256", "--pwfile", password, user=user)
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        run(programs / "pg_ctl", "start", "-D", data, "-l", data / "log", "-o", options, user=user)
        try:
            yield f"postgres://bench@127.0.0.1:{port}/postgres"
        finally:
            run(programs / "pg_ctl", "stop", "-D", data, "-m", "immediate", user=user)
