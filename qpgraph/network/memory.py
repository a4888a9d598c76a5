"""How much memory this process may use, which in a container is less than the machine has."""

from contextlib import suppress
from pathlib import Path

import psutil


def total_memory(root: Path = Path("/")) -> int:
    """The machine's memory or, on Linux, the least limit of this process's cgroups and those above them."""
    limits: list[int] = [psutil.virtual_memory().total]
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            # Version 2 names no controller. A container may have its own group mounted as the top one.
            mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            for group in (own := Path(path.lstrip("/")), *own.parents):
                with suppress(OSError, ValueError):  # No limit is written as "max".
                    limits.append(int((root / "sys/fs/cgroup" / mount / group / file).read_text()))
    return min(limits)


def free_memory() -> int:
    """What the machine has free, and at most what this process has left of its limit."""
    left = total_memory() - psutil.Process().memory_info().rss
    return max(0, int(min(psutil.virtual_memory().available, left)))
