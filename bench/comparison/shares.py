"""Stator's rates as shares of what bounds them: a get against bare HTTP, and a put in memory against a get."""

import json

from harness import nginx, report, servers
from harness.client import key_of
from harness.workloads import BY_NAME, PLAIN

from .rounds import Rounds
from .settings import Settings

GET, PUT = BY_NAME["get"], BY_NAME["put"]


def get_against_nginx(settings: Settings) -> None:
    executable = nginx.executable()
    if executable is None:
        print("\nnginx is not installed, so a get is not compared with its fixed answer.", flush=True)
        return
    rounds = Rounds(settings)
    with servers.running(servers.stator(settings.executable)) as stator:
        rounds.fill(stator, PLAIN)
        answer = stator.client().call("GetItem", TableName=PLAIN.name, Key=key_of(0, 0))
        with servers.running(nginx.answering(executable, json.dumps(answer, separators=(",", ":")))) as fixed:
            ours, theirs = rounds.measure([stator, fixed], [GET], settings.seconds)[GET]
    row = [GET.label, ours.cell(), theirs.cell(), *ours.ratio_cells(theirs, "{:.0%}")]
    header = ["Workload", "Stator", "nginx", "Share", "By round"]
    report.table("Beside a fixed answer: requests per second / p99 in ms", header, [row])


def put_against_get_in_memory(settings: Settings) -> None:
    with servers.running(servers.stator(settings.executable, "--in-memory")) as stator:
        measured = Rounds(settings).measure([stator], [GET, PUT], settings.seconds)
    (gets,), (puts,) = measured[GET], measured[PUT]
    row = [stator.name, puts.cell(), gets.cell(), *puts.ratio_cells(gets, "{:.0%}")]
    header = ["Server", "Put", "Get", "Share", "By round"]
    report.table("In memory: requests per second / p99 in ms", header, [row])
