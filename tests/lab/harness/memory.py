"""How much memory an agent holds."""

import re
from dataclasses import dataclass

from .access_point import AccessPoint


@dataclass(frozen=True)
class Memory:
    """In KiB, from the kernel's page tables."""

    resident: int
    anonymous: int
    """Heap, stack and written data. The rest is the program's own file."""

    def __str__(self) -> str:
        return f"{self.resident} KiB resident, of which {self.anonymous} KiB are heap and stack"


def agent_memory(ap: AccessPoint) -> Memory:
    """The memory of the AP's daemon."""
    text = ap.run("cat /proc/$(cat /run/airpact.pid)/smaps_rollup")
    kib = dict(re.findall(r"(\w+): +(\d+) kB", text))
    return Memory(int(kib["Rss"]), int(kib["Anonymous"]))
