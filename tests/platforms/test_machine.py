import os

import psutil
import pytest

from qpgraph import LimitError
from qpgraph.engine.primitives import machine
from qpgraph.engine.primitives.machine import core_count, total_memory
from qpgraph.sync.limits import Limits
from tests.oracles import network_of

V1 = "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n"


def write_cgroups(root, groups, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/\n", {"memory.max": "1000\n"}, 1000),
        ("0::/pod/a:b\n", {"pod/memory.max": "700", "pod/own/memory.max": "5"}, 700),
        ("0::/pod/own\n", {"pod/memory.max": "700", "pod/own/memory.max": "max\n"}, 700),
        ("0::/pod/own\n", {"pod/memory.max": "700", "pod/own/memory.max": "600"}, 600),
        (V1, {"memory/memory.limit_in_bytes": "500", "memory/other/memory.limit_in_bytes": "5"}, 500),
        (V1, {"memory/docker/abc/memory.limit_in_bytes": "400"}, 400),
        (V1, {"memory/memory.limit_in_bytes": "9223372036854771712"}, None),
        (None, {}, None),
    ],
)
def test_a_container_has_the_memory_of_its_cgroup(tmp_path, groups, files, limit):
    write_cgroups(tmp_path, groups, files)
    assert total_memory(tmp_path) == (limit or psutil.virtual_memory().total)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "25000 100000\n"}, 1),
        ("0::/pod/own\n", {"pod/cpu.max": "250000 100000", "pod/own/cpu.max": "max 100000"}, 3),
        ("0::/\n", {"cpu.max": "10000000 100000"}, 64),
        (V1, {"cpu/other/cpu.cfs_quota_us": "200000\n", "cpu/other/cpu.cfs_period_us": "50000\n"}, 4),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
        (None, {}, 64),
    ],
)
def test_a_container_has_the_cores_of_its_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    write_cgroups(tmp_path, groups, files)
    assert core_count(tmp_path) == cores


def test_the_default_limit_is_half_of_it():
    assert Limits().memory_bytes == total_memory() // 2


def test_the_all_pairs_table_keeps_within_a_containers_limit(monkeypatch):
    chain = network_of(*((node, node + 1, 1, 1) for node in range(3000)), ordering="none")
    monkeypatch.setattr(machine, "total_memory", lambda: psutil.Process().memory_info().rss + 20_000_000)
    with pytest.raises(LimitError, match=r"more than the (10|9)\.\d MB of max_memory"):
        chain.all_pairs()
