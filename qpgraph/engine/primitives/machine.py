"""The cores and memory that this process may use, which in a container are fewer than the machine has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

_ROOT = Path("/")


def core_count(root: Path = _ROOT) -> int:
    """The cores that this process may run on, and on Linux at most its cgroups' quota, rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min((cores, *_cpu_quotas(root)))


def total_memory(root: Path = _ROOT) -> int:
    """The machine's memory, and on Linux at most its cgroups' limit."""
    limits = _cgroup_limits(root, "memory", ["memory.limit_in_bytes"], "memory.max")
    return min([int(psutil.virtual_memory().total), *(limit for (limit,) in limits)])


def free_memory() -> int:
    """What the machine has free, and at most what this process has left of its limit."""
    left = total_memory() - psutil.Process().memory_info().rss
    return max(0, int(min(psutil.virtual_memory().available, left)))


@cache  # Every batch asks, and a small one takes less time than reading the files.
def _cpu_quotas(root: Path) -> list[int]:
    limits = _cgroup_limits(root, "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"], "cpu.max")
    return [math.ceil(quota / period) for quota, period in limits if quota > 0]


def _cgroup_limits(root: Path, controller: str, version_1: list[str], version_2: str) -> Iterator[list[int]]:
    """The numbers in a controller's files, for each of this process's cgroups and those above them."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            # Version 2 names no controller. A container may have its own group mounted as the top one.
            mount, files = (controller, version_1) if controllers else ("", [version_2])
            for group in (own := Path(path.lstrip("/")), *own.parents):
                folder = root / "sys/fs/cgroup" / mount / group
                with suppress(OSError, ValueError):  # No limit is written as "max".
                    yield [int(word) for file in files for word in (folder / file).read_text().split()]
