"""Stator on disk beside DynamoDB Local and dynalite, under many connections and under one."""

import statistics
import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from harness import load, report, servers
from harness.servers import Server
from harness.workloads import BY_NAME, PLAIN, Workload

from .rounds import Rounds, Series
from .settings import Settings

# In the order in which they run. The extended workloads write enough to flush the store's write buffers, which would
# change what the reads of the first part find there, so they have rounds of their own.
WORKLOADS_BY_PART = {
    "throughput": ["get", "query", "shaped", "scan", "put", "update", "hot", "transact"],
    "extended": ["ycsb-a", "ycsb-b", "batch", "indexed-put", "large-get", "large-put"],
    "latency": ["get", "query", "put", "update", "transact", "batch", "scan-1mb"],
}
TABLE_CYCLES = 31


def compare(settings: Settings, parts: Collection[str]) -> None:
    """The parts share their servers, which spares filling them and warming them up again."""
    chosen = {part: settings.chosen_of(names) if part in parts else [] for part, names in WORKLOADS_BY_PART.items()}
    if not any(chosen.values()):
        return
    rounds = Rounds(settings)
    with ExitStack() as stack:
        programs = [servers.stator(settings.executable), *servers.peers()]
        group = [stack.enter_context(servers.running(program)) for program in programs]
        for part in ("throughput", "extended"):
            if chosen[part]:
                measured = rounds.measure(group, chosen[part], settings.seconds)
                _report_rates(group, measured)
                if settings.chart and part == "throughput":
                    settings.chart.write_text(_chart(group, measured))
        if chosen["latency"]:
            in_memory = stack.enter_context(servers.running(servers.stator(settings.executable, "--in-memory")))
            _latency(rounds, [group[0], in_memory, *group[1:]], chosen["latency"])


def _report_rates(group: list[Server], measured: dict[Workload, list[Series]]) -> None:
    rows = []
    for workload, (stator, *peers) in measured.items():
        faster_peer = max(peers, key=lambda series: series.median.per_second)
        cells = [series.cell() for series in (stator, *peers)]
        rows.append([workload.label, *cells, *stator.ratio_cells(faster_peer, "{:.1f}x")])
    header = ["Workload", *(server.name for server in group), "Lead", "By round"]
    report.table(f"{load.CONNECTIONS} connections: requests per second / p99 in ms", header, rows)


def _chart(group: list[Server], measured: dict[Workload, list[Series]]) -> str:
    return report.chart({
        workload.label: {server.name: series.median.per_second for server, series in zip(group, row)}
        for workload, row in measured.items()
    })


def _latency(rounds: Rounds, group: list[Server], workloads: list[Workload]) -> None:
    measured = rounds.measure(group, workloads, seconds=1, connections=1)
    rows = [
        [workload.label, *(series.cell("{0.median_ms:.3f}") for series in row)] for workload, row in measured.items()
    ]
    rows.append(["create, describe, delete a table", *(f"{_table_cycle_ms(server):.3f}" for server in group)])
    if BY_NAME["scan-1mb"] in workloads:
        rows.append(["get beside a scan, p99", *(f"{_get_beside_scan(server).p99_ms:.3f}" for server in group)])
    report.table("One connection: median in ms", ["Workload", *(server.name for server in group)], rows)


def _table_cycle_ms(server: Server) -> float:
    client, times = server.client(), []
    for cycle in range(TABLE_CYCLES):
        started = time.perf_counter()
        client.create_table(f"cycle-{cycle}")
        client.call("DeleteTable", TableName=f"cycle-{cycle}")
        times.append((time.perf_counter() - started) * 1000)
    return statistics.median(times)


def _get_beside_scan(server: Server) -> load.Result:
    with ThreadPoolExecutor() as pool:
        scans = pool.submit(BY_NAME["scan-1mb"].run, server, seconds=3, connections=1)
        gets = load.run(server.port, "get", PLAIN.name, PLAIN.items, seconds=2, connections=1)
        scans.result()
        return gets
