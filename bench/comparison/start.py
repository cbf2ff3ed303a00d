"""The time from launch to the first answer, and the memory of an idle server."""

import statistics
import time

from harness import report, servers

from .settings import Settings

IDLE_SECONDS = 1


def compare(settings: Settings) -> None:
    stators = [servers.stator(settings.executable, "--in-memory"), servers.stator(settings.executable)]
    programs = [*stators, *servers.peers()]
    milliseconds: dict[str, list[float]] = {program.name: [] for program in programs}
    megabytes: dict[str, list[float]] = {program.name: [] for program in programs}
    for _ in range(settings.starts):
        for program in programs:
            with servers.running(program) as server:
                time.sleep(IDLE_SECONDS)
                milliseconds[program.name].append(server.start_milliseconds)
                megabytes[program.name].append(server.megabytes())

    def medians(name: str) -> tuple[float, float]:
        return statistics.median(milliseconds[name]), statistics.median(megabytes[name])

    local_start, local_idle = medians(servers.DYNAMODB_LOCAL)
    rows = []
    for program in programs:
        start, idle = medians(program.name)
        ratios = f"{local_start / start:.1f}x", f"{idle / local_idle:.0%}"
        rows.append([program.name, f"{start:,.1f}", ratios[0], f"{idle:.1f}", ratios[1]])
    header = ["Server", "First answer, ms", "Lead", "Idle, MB", "Share"]
    report.table(f"Median of {settings.starts} starts, against {servers.DYNAMODB_LOCAL}", header, rows)
