"""With an empty cache, small networks are answered uncompiled, and just as the compiled kernels answer."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import qpgraph
from qpgraph.engine.primitives import interpreter
from qpgraph.engine.primitives.interpreter import FIRST_STEPS, Patience
from qpgraph.engine.primitives.jit import Kernel

ROOT = Path(__file__).parents[2]


def grid(side, ordering="auto"):
    """Few leads and capacities, so most questions have several best paths."""
    random = np.random.default_rng(side)
    ends = [(node, node + side) for node in range(side * (side - 1))]
    ends += [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    links = pd.DataFrame(ends, columns=["source", "target"]).assign(
        lead=random.integers(0, 3, len(ends)), capacity=random.integers(1, 13, len(ends)), duplex=True
    )
    return qpgraph.Network.from_pandas(links, ordering=ordering)


def answers():
    found = []
    for net in (grid(2), grid(7), grid(7, "hammocks"), grid(5, "none")):
        random, nodes = np.random.default_rng(0), net.nodes.id.tolist()
        for turn in range(6):
            source, target, other = random.choice(nodes, 3, replace=False).tolist()
            pair, size = (source, target), float(random.choice([0, 3, 40]))
            found += [
                net.quickest(*pair, size),
                net.quickest(*pair, size, model="discrete", avoid_node=other),
                net.quickest(*pair, size, via=other, max_hops=14),
                net.profile(*pair),
                net.shortest(*pair),
                net.offsets(*pair),
                net.transfer(*pair, size + 1),
                net.alternatives(*pair, size),
                net.book(*pair, size + 9, id=str(turn)),
                net.matrix(pair, nodes, size).times.tolist(),
                net.apply([{"op": "add", "source": source, "target": other, "lead": 2, "capacity": 5}]),
            ]
        found += [net.structure(), net.all_pairs().profile(source, target)]
    return list(map(repr, found))


def run_with_empty_cache(tmp_path, *arguments):
    environment = os.environ | {"QPGRAPH_CACHE": str(tmp_path), "PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, *arguments], env=environment, cwd=ROOT, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    assert not list(tmp_path.rglob("*.nbc"))
    return run.stdout


def test_answers_and_their_ties_do_not_depend_on_the_cache(tmp_path):
    assert pickle.loads(run_with_empty_cache(tmp_path, __file__)) == answers()


def test_the_first_command_on_the_example_compiles_nothing(tmp_path):
    command = "-m qpgraph quickest examples/backbone.csv Madrid Vienna 5TB"
    assert b"50.027 s" in run_with_empty_cache(tmp_path, *command.split())


def test_a_kernel_is_compiled_for_large_arrays_a_real_network_or_much_use(monkeypatch, tmp_path):
    monkeypatch.setenv("QPGRAPH_CACHE", str(tmp_path))

    def is_compiled_after(patience, items, calls=1, side=2):
        monkeypatch.setattr(interpreter, "_patience", patience)
        monkeypatch.setattr(interpreter, "is_cached", lambda function: False)
        interpreter.expect_network(grid(side).link_count)
        count = Kernel(lambda arrays: len(arrays[0]))
        assert [count((np.zeros(items),)) for _ in range(calls)] == [items] * calls
        return bool(count.dispatcher.signatures)

    assert not is_compiled_after(FIRST_STEPS, 100, calls=3)
    assert is_compiled_after(FIRST_STEPS, FIRST_STEPS.items + 1)
    assert is_compiled_after(FIRST_STEPS, 100, side=20)
    assert not is_compiled_after(Patience(100, 1e-9), 100)
    assert is_compiled_after(Patience(100, 1e-9), 100, calls=2)


if __name__ == "__main__":
    interpreter.set_patience(Patience(10**6, 10**6))
    sys.stdout.buffer.write(pickle.dumps(answers()))
