"""The workloads by name, each with its table and its requests."""

from dataclasses import dataclass

from . import load
from .client import key_of
from .servers import Server


@dataclass(frozen=True)
class Table:
    name: str
    items: int
    indexed: bool = False
    large: bool = False

    def create_on(self, server: Server) -> None:
        client = server.client()
        client.create_table(self.name, indexed=self.indexed)
        client.fill(self.name, self.items, large=self.large)
        server.await_idle()


PLAIN = Table("plain", 20_000)
INDEXED = Table("indexed", 20_000, indexed=True)
LARGE = Table("large", 500, large=True)


@dataclass(frozen=True)
class Workload:
    label: str
    requests: str  # their name in requests.lua
    table: Table = PLAIN
    writes: bool = False
    # Requests in flight when the clock stops do not count, which in a short round understates a slow server.
    round_multiple: int = 1

    def run(self, server: Server, seconds: int, connections: int = load.CONNECTIONS) -> load.Result:
        """Returns once the server is idle again, so that it takes nothing from what is measured next."""
        result = load.run(server.port, self.requests, self.table.name, self.table.items, seconds, connections)
        server.await_idle()
        return result


class CounterWorkload(Workload):
    """Adds to one counter, and checks that the counter holds every acknowledged addition once."""

    def run(self, server: Server, seconds: int, connections: int = load.CONNECTIONS) -> load.Result:
        before = self._counter(server)
        result = super().run(server, seconds, connections)
        added = self._counter(server) - before
        # A request that failed, or was in flight when the clock stopped, may or may not have been applied.
        if not result.answered <= added <= result.answered + result.failed + connections:
            raise SystemExit(f"{server.name} acknowledged {result.answered} additions, but the counter rose by {added}")
        return result

    def _counter(self, server: Server) -> int:
        answer = server.client().call("GetItem", TableName=self.table.name, Key=key_of(0, 0), ConsistentRead=True)
        return int(answer["Item"]["visits"]["N"])


BY_NAME = {
    "get": Workload("get", "get"),
    "query": Workload("query of 20 items", "query"),
    "shaped": Workload("query, filter and projection", "shaped"),
    "scan": Workload("filtered scan of 500 items", "scan", round_multiple=2),
    "scan-1mb": Workload("filtered scan of 1 MB", "scan-1mb"),
    "put": Workload("put", "put", writes=True),
    "update": Workload("conditional update", "update", writes=True),
    "hot": CounterWorkload("add to one hot counter", "hot", writes=True),
    "transact": Workload("transaction of 4 puts", "transact", writes=True),
    "batch": Workload("batch of 20 puts", "batch", writes=True),
    "indexed-put": Workload("put, 2 indexes, stream", "put", INDEXED, writes=True),
    "ycsb-a": Workload("skewed, 50% updates", "ycsb-a", writes=True),
    "ycsb-b": Workload("skewed, 5% updates", "ycsb-b", writes=True),
    "large-get": Workload("get of 100 KB", "get", LARGE),
    "large-put": Workload("put of 100 KB", "large-put", LARGE, writes=True),
}
