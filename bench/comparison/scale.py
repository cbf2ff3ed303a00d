"""Stator's rates and memory as a table outgrows the memory budget."""

from harness import load, report, servers

from .rounds import Series
from .settings import Settings

TABLE = "growing"
SIZES = (200_000, 2_000_000)


def measure(settings: Settings) -> None:
    rows, filled = [], 0
    with servers.running(servers.stator(settings.executable)) as server:
        server.client().create_table(TABLE)
        for items in SIZES:
            server.client().fill(TABLE, items, first_item=filled)
            filled = items
            results = [load.run(server.port, name, TABLE, items, 3 * settings.seconds) for name in ("get", "put")]
            rates = [Series([result]).cell("{0.per_second:,.0f}") for result in results]
            rows.append([f"{items:,}", *rates, f"{server.megabytes('VmHWM'):.0f}"])
    report.table("Stator as a table grows", ["Items", "Gets per second", "Puts per second", "Peak MB"], rows)
