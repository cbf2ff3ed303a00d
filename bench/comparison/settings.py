"""What the command line chooses."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.workloads import BY_NAME, Workload


@dataclass(frozen=True)
class Settings:
    executable: str
    workloads: Sequence[str]
    seconds: int
    rounds: int
    warmup_seconds: int
    starts: int
    chart: Path | None

    def chosen_of(self, names: Sequence[str]) -> list[Workload]:
        return [BY_NAME[name] for name in names if name in self.workloads]
