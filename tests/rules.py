"""Random tags, node limits and constraints, and the paths that meet them, by brute force."""

import math
from fractions import Fraction
from typing import NamedTuple

from qpgraph.engine.queries import by_time, constrained, crowding, slots
from tests.oracles import Plain, exact, random_batch

TAGS = ["red", "blue", "risk:duct", "risk:bridge", "risk:coast"]


class Way(NamedTuple):
    """A simple path. Its capacity is narrowed by the limits of its nodes."""

    nodes: tuple
    links: tuple
    lead: Fraction
    capacity: float
    cost: Fraction

    def time(self, size, model="continuous"):
        if self.capacity == 0:
            return math.inf
        sending = 0 if self.capacity == math.inf else exact(size) / exact(self.capacity)
        return self.lead + (math.ceil(sending) if model == "discrete" else sending)


def random_rules(rng, net, share=0.3):
    """Changes that give some links and nodes tags, and some nodes limits."""
    batch = [
        {"op": "set", "link": link, "tags": rng.sample(TAGS, rng.randint(0, 2))}
        for link in net.links.id
        if rng.random() < share
    ]
    for node in net.nodes.id:
        limits = {
            "capacity_in": rng.choice([None, 0.5, 1, 2, 4]),
            "capacity_out": rng.choice([None, 1, 1.5, 3]),
        }
        for name, value in (limits | {"tags": rng.sample(TAGS, rng.randint(0, 1))}).items():
            if rng.random() < share:
                batch.append({"op": "set_node", "node": node, name: value})
    return batch


def change_at_random(rng, net):
    net.apply(random_rules(rng, net, 0.1))
    net.apply(random_batch(rng, net))


def treat_every_search_as_hard(monkeypatch):
    """Small networks then take the ways that only crowded cities would."""
    monkeypatch.setattr(by_time, "_TRIAL_LABELS", 1)
    for module in (crowding, slots):
        monkeypatch.setattr(module, "FIRST_TRIAL", 1)
    for name in ("_FIRST_ROUND", "_FIRST_SPAN_TRIAL", "_MOST_HULLS"):
        monkeypatch.setattr(crowding, name, 2)
    monkeypatch.setattr(constrained, "_FEWEST_LABELS", 2)


class Ruled(Plain):
    def __init__(self, net):
        super().__init__(net)
        self.nodes = {node.id: node for node in net.nodes.itertuples(index=False)}
        self.tags = sorted({tag for row in (*self.links.values(), *self.nodes.values()) for tag in row.tags})

    def random_constraints(self, rng, share=0.3):
        choices = {
            "min_capacity": rng.choice([0.5, 1, 2]),
            "avoid_link": rng.sample(list(self.links), min(2, len(self.links))),
            "avoid_tag": rng.sample(self.tags, min(rng.randint(1, 2), len(self.tags))),
            "max_lead": rng.choice([0, 0.3, 1, 2, 3, 5, 8]),
            "max_hops": rng.randint(0, 4),
            "via": rng.sample(list(self.nodes), rng.choice([1, 1, 2])),
        }
        given = {name: value for name, value in choices.items() if rng.random() < share}
        return given | ({"avoid_node": rng.choice(list(self.nodes))} if rng.random() < share / 3 else {})

    def way(self, source, links):
        nodes = [source]
        for link in links:
            row = self.links[link]
            nodes.append(row.target if row.source == nodes[-1] else row.source)
        capacity = min((limit for _, limit in self.resources(nodes, links)), default=math.inf)
        return Way(tuple(nodes), tuple(links), self.lead(links), capacity, self.cost(links))

    def resources(self, nodes, links):
        """What a path takes up, each with its capacity."""
        for link, tail, head in zip(links, nodes, nodes[1:], strict=False):
            yield (link, tail), self.links[link].capacity
            yield ("out", tail, ""), self.nodes[tail].capacity_out
            yield ("in", head, ""), self.nodes[head].capacity_in

    def tags_along(self, way):
        rows = [*map(self.links.get, way.links), *map(self.nodes.get, way.nodes[1:-1])]
        return {tag for row in rows for tag in row.tags}

    def ways(self, sources, target, **constraints):
        sources = [sources] if isinstance(sources, str) else sources
        every = (self.way(source, links) for source in sources for links in self.paths(source, target))
        return [way for way in every if self.keeps_to(way, **constraints)]

    def keeps_to(
        self,
        way,
        min_capacity=0,
        avoid_link=(),
        avoid_node=None,
        avoid_tag=(),
        max_lead=None,
        max_hops=99,
        via=(),
    ):
        return (
            way.capacity >= min_capacity
            and not set(avoid_link) & set(way.links)
            and not (way.links and avoid_node in way.nodes)
            and not set(avoid_tag) & self.tags_along(way)
            and (max_lead is None or way.lead <= exact(max_lead))
            and len(way.links) <= max_hops
            and [node for node in way.nodes if node in via] == list(via)
        )

    def way_of(self, answer, ways):
        """The answer's path, which must be one of `ways`."""
        way = self.way(answer.nodes[0], answer.links)
        assert way in ways
        assert list(way.nodes) == answer.nodes
        return way
