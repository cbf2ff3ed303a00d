"""Gets that reach the storage device, beside the same gets from the system's page cache.

The table is several times the memory budget, so Stator's own cache holds little of it. The page cache is told to drop
the server's files, and no others. The kernel's count of the bytes that it fetched for the process shows that it did.
"""

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from harness import report, servers
from harness.servers import Server
from harness.workloads import BY_NAME, Table

from .rounds import Series
from .settings import Settings

MEMORY_MB = 128
TABLE = Table("cold", 1_000_000)
GET = replace(BY_NAME["get"], table=TABLE)
EVICTION_INTERVAL_SECONDS = 0.05
# A get that reaches the device fetches at least a page of 4 KB, and most gets must.
LEAST_DEVICE_BYTES_PER_GET = 2048
# As /proc/PID/io names them.
READ_CALLS, BYTES_READ, DEVICE_BYTES = "syscr", "rchar", "read_bytes"


@dataclass
class Reads:
    """The gets made with the files in one state, and what the process read for them."""

    label: str
    keep_files: Callable[[Path], AbstractContextManager[None]]
    series: Series = field(default_factory=Series)
    counts: Counter[str] = field(default_factory=Counter)

    def add_round(self, server: Server, seconds: int) -> None:
        with self.keep_files(server.folder):
            before = {name: server.counter("io", name) for name in (READ_CALLS, BYTES_READ, DEVICE_BYTES)}
            self.series.results.append(GET.run(server, seconds))
            self.counts.update({name: server.counter("io", name) - count for name, count in before.items()})

    def per_get(self, name: str) -> float:
        return self.counts[name] / max(1, sum(result.answered for result in self.series.results))

    def row(self) -> list[str]:
        kilobytes = [f"{self.per_get(name) / 1024:.1f}" for name in (BYTES_READ, DEVICE_BYTES)]
        return [self.label, self.series.cell(), f"{self.per_get(READ_CALLS):.2f}", *kilobytes]


def measure(settings: Settings) -> None:
    cached, evicted = Reads("In the page cache", _cached), Reads("Evicted", _evicted)
    with servers.running(servers.stator(settings.executable, "--memory", str(MEMORY_MB))) as server:
        TABLE.create_on(server)
        GET.run(server, seconds=1)  # opens the files and loads their indexes
        for _ in range(settings.rounds):
            for reads in (cached, evicted):
                reads.add_round(server, settings.seconds)
        megabytes = sum(os.fstat(file).st_size for file in _open_files(server.folder)) / 2**20
    title = f"Gets from {TABLE.items:,} items in {megabytes:,.0f} MB of files, with --memory {MEMORY_MB}"
    header = ["Files", "Gets per second / p99 in ms", "Reads per get", "KB read per get", "KB from the device"]
    report.table(title, header, [cached.row(), evicted.row()])
    if evicted.per_get(DEVICE_BYTES) < LEAST_DEVICE_BYTES_PER_GET:
        raise SystemExit("Most gets did not reach a device. Is the folder artifacts on a file system in memory?")


def _open_files(folder: Path) -> Iterator[int]:
    """A descriptor for each file in turn. A compaction may delete a file at any moment."""
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError), Path(parent, name).open("rb") as file:
                yield file.fileno()


@contextmanager
def _cached(folder: Path) -> Iterator[None]:
    for file in _open_files(folder):
        while os.read(file, 2**20):
            pass
    yield


@contextmanager
def _evicted(folder: Path) -> Iterator[None]:
    """Evicts the files again and again, since each read puts its page back."""
    finished = threading.Event()

    def evict() -> None:
        for file in _open_files(folder):
            os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)

    def keep_evicting() -> None:
        while not finished.wait(EVICTION_INTERVAL_SECONDS):
            evict()

    evict()
    with ThreadPoolExecutor() as pool:
        evicting = pool.submit(keep_evicting)
        try:
            yield
        finally:
            finished.set()
        evicting.result()
