"""Runs a workload of requests.lua through wrk."""

import json
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[1] / "workload.lua"
CONNECTIONS = 32


@dataclass(frozen=True)
class Result:
    """Only successful answers count toward the rate."""

    per_second: float
    median_ms: float
    p99_ms: float
    answered: int
    failed: int


def run(port: int, workload: str, table: str, items: int, seconds: int, connections: int = CONNECTIONS) -> Result:
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s", "-s", str(SCRIPT)]
    arguments = [workload, table, str(items), str(random.getrandbits(30))]
    command = ["wrk", *options, f"http://127.0.0.1:{port}", "--", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    # A script that does not load is only reported, and wrk goes on with requests of its own.
    if done.returncode != 0 or done.stderr:
        raise RuntimeError(f"wrk failed on the workload {workload}: {done.stderr}")
    counts = json.loads(done.stdout.splitlines()[-1])
    rate = counts["answered"] / counts["microseconds"] * 1e6
    return Result(rate, counts["median"] / 1000, counts["p99"] / 1000, counts["answered"], counts["failed"])
