"""Measures servers in interleaved rounds, so that a slow moment of the machine hits them alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from harness.load import CONNECTIONS, Result
from harness.servers import Server
from harness.workloads import BY_NAME, Table, Workload

from .settings import Settings

UPDATE_SECONDS = 1


@dataclass
class Series:
    """What one server did with one workload, round by round."""

    results: list[Result] = field(default_factory=list)

    @property
    def median(self) -> Result:
        """The round with the median rate, with the failures of all rounds."""
        middle = sorted(self.results, key=lambda result: result.per_second)[len(self.results) // 2]
        return replace(middle, failed=sum(result.failed for result in self.results))

    def cell(self, template: str = "{0.per_second:,.0f} / {0.p99_ms:.1f}") -> str:
        median = self.median
        if not median.answered:
            return "unsupported" if median.failed else "none in time"
        figure = template.format(median)
        return f"{figure} ({median.failed} failed)" if median.failed else figure

    def ratio_cells(self, other: "Series", template: str) -> list[str]:
        """The ratio of the median rates, and then the lowest and highest ratio within a round."""
        if not other.median.answered:
            return ["", ""]
        pairs = zip(self.results, other.results)
        ratios = [ours.per_second / theirs.per_second for ours, theirs in pairs if theirs.answered]
        of_medians = self.median.per_second / other.median.per_second
        return [template.format(of_medians), f"{template.format(min(ratios))} to {template.format(max(ratios))}"]


class Rounds:
    """Fills each table and warms up each workload once for a server, however many measurements use them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._filled: set[tuple[str, Table]] = set()
        self._warm: set[tuple[str, Workload]] = set()

    def measure(
        self, servers: Sequence[Server], workloads: Sequence[Workload], seconds: int, connections: int = CONNECTIONS
    ) -> dict[Workload, list[Series]]:
        """For each workload, a series for each server. A round runs every workload, so its reads follow writes."""
        for workload in workloads:
            for server in servers:
                self.fill(server, workload.table)
                self._warm_up(server, workload, connections)

        series = {workload: [Series() for _ in servers] for workload in workloads}
        for _ in range(self._settings.rounds):
            _update_tables_that_are_only_read(servers, workloads)
            for workload in workloads:
                for server, its_series in zip(servers, series[workload]):
                    its_series.results.append(workload.run(server, seconds * workload.round_multiple, connections))
        return series

    def fill(self, server: Server, table: Table) -> None:
        if server.program.stores_items and (server.name, table) not in self._filled:
            table.create_on(server)
            self._filled.add((server.name, table))

    def _warm_up(self, server: Server, workload: Workload, connections: int) -> None:
        if (server.name, workload) not in self._warm:
            seconds = self._settings.warmup_seconds if server.program.compiles_while_running else 1
            workload.run(server, seconds, connections)
            self._warm.add((server.name, workload))


def _update_tables_that_are_only_read(servers: Sequence[Server], workloads: Sequence[Workload]) -> None:
    """A table that was filled and never changed is quicker to read than any in use."""
    written = {workload.table for workload in workloads if workload.writes}
    for table in {workload.table for workload in workloads} - written:
        for server in servers:
            replace(BY_NAME["update"], table=table).run(server, UPDATE_SECONDS)
