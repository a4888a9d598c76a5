"""Small networks to test on, and answers worked out without the engine."""

import math
from fractions import Fraction

from qpgraph import Network
from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow


def network_of(*links, stops=(), nodes=(), ordering="auto"):
    """Links k0, k1, ... are (source, target, lead, capacity, cost, duplex, up). `stops` lack transit."""
    rows = [LinkRow(f"k{at}", str(link[0]), str(link[1]), *link[2:]) for at, link in enumerate(links)]
    ids = dict.fromkeys([*map(str, nodes), *(end for row in rows for end in (row.source, row.target))])
    data = NetworkData.from_rows([NodeRow(node, transit=node not in stops) for node in ids], rows)
    return Network(data, ordering=ordering)


def random_fields(rng):
    """A link's weights, with many ties, zeros and decimals that floats cannot hold."""
    return {
        "lead": rng.choice([0, 0, 0.1, 0.2, 0.3, 1, 2, 3, 5, round(rng.uniform(0, 9), 2)]),
        "capacity": rng.choice(
            [None, 0, 0.3, 1, 2, 3, 5, *(round(rng.uniform(0.1, 9), 1) for _ in range(6))]
        ),
        "cost": rng.choice([None, 0, 0.1, 1, 4]),
        "duplex": rng.random() < 0.4,
        "up": rng.random() < 0.9,
    }


def random_network(rng, nodes=7, links=16, ordering="auto"):
    """A network with parallel links, self-loops, closed links and nodes without transit."""
    rows = [(rng.randrange(nodes), rng.randrange(nodes), *random_fields(rng).values()) for _ in range(links)]
    stops = {str(node) for node in range(nodes) if rng.random() < 0.15}
    return network_of(*rows, stops=stops, nodes=range(nodes), ordering=ordering)


def random_batch(rng, net, most=3):
    """Valid changes of every kind."""
    nodes, links, batch = list(net.nodes.id), list(net.links.id), []
    for _ in range(rng.randint(1, most)):
        kind, fields = rng.random(), random_fields(rng)
        if kind < 0.5 and links:
            fields |= {"source": rng.choice(nodes), "target": rng.choice(nodes)}
            chosen = dict(rng.sample(sorted(fields.items()), rng.randint(1, 2)))
            batch.append({"op": "set", "link": rng.choice(links), **chosen})
        elif kind < 0.6 and links:
            batch.append({"op": "remove", "link": links.pop(rng.randrange(len(links)))})
        elif kind < 0.7:
            batch.append({"op": "set_node", "node": rng.choice(nodes), "transit": rng.random() < 0.7})
        elif kind < 0.74 and len(nodes) > 4:
            return [*batch, {"op": "remove_node", "node": rng.choice(nodes), "detach": True}]
        else:
            new = f"n{rng.getrandbits(32)}" if kind < 0.79 else rng.choice(nodes)
            batch.append({"op": "add", "source": rng.choice(nodes), "target": new, **fields})
    return batch


class Plain:
    """A network as plain rows, with every simple path listed by brute force."""

    def __init__(self, net):
        self.transit = dict(zip(net.nodes.id, net.nodes.transit, strict=True))
        self.links = {link.id: link for link in net.links.itertuples(index=False)}
        self.onward = {node: [] for node in self.transit}
        for link in self.links.values():
            if link.up:
                self.onward[link.source].append((link.id, link.target))
                if link.duplex:
                    self.onward[link.target].append((link.id, link.source))

    def paths(self, source, target, nodes=(), links=()):
        """Each simple path over open links, as a tuple of link ids."""
        if source == target:
            yield links
        elif not nodes or self.transit[source]:
            for link, beyond in self.onward[source]:
                if beyond != source and beyond not in nodes:
                    yield from self.paths(beyond, target, (*nodes, source), (*links, link))

    def lead(self, path):
        return sum(exact(self.links[link].lead) for link in path)

    def capacity(self, path):
        return min((self.links[link].capacity for link in path), default=math.inf)

    def cost(self, path, offset=0):
        rows = [self.links[link] for link in path]
        return sum(exact(row.lead if math.isnan(row.cost) else row.cost) + exact(offset) for row in rows)

    def time(self, path, size, model="continuous"):
        capacity = self.capacity(path)
        if capacity == 0:
            return math.inf
        sending = 0 if capacity == math.inf else exact(size) / exact(capacity)
        return self.lead(path) + (math.ceil(sending) if model == "discrete" else sending)

    def front(self, paths):
        """The (lead, capacity) pairs that no other beats, ascending."""
        front = []
        for lead, width in sorted((self.lead(path), -self.capacity(path)) for path in paths):
            if -width > (front[-1][1] if front else 0):
                front.append((lead, -width))
        return front

    def check_path(self, answer, source, target):
        """The answer's path is simple, runs over open links, and passes through transit nodes only."""
        nodes = answer.nodes
        assert (nodes[0], nodes[-1]) == (source, target)
        assert len(set(nodes)) == len(nodes) == len(answer.links) + 1
        assert all(self.transit[node] for node in nodes[1:-1])
        for link, here, there in zip(answer.links, nodes, nodes[1:], strict=False):
            assert (link, there) in self.onward[here]


def exact(number):
    """The decimal that a float was written as."""
    return Fraction(repr(float(number)))
