"""GraphML, as NetworkX, the Topology Zoo, OSMnx, Gephi and yEd write it."""

from xml.parsers import expat

from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.graphs import Graph, Record, warn_of_unsaid_direction
from qpgraph.network.intake.table import Draft
from qpgraph.network.values import shown

_DEEPEST = 200
_MOST_DEFAULTS = 64


def read_graphml(content: bytes, options: ReadOptions) -> Draft:
    """The file's one graph. The nodes of nested graphs, which yEd uses for groups, join it."""
    reader = _Reader()
    try:
        reader.parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(
            f"The file is not valid XML: line {error.lineno}: {expat.ErrorString(error.code)}."
        ) from None
    if not reader.graphs:
        raise InputError("The file holds no <graph>.")
    draft = reader.graph.draft(
        lambda row: f"line {reader.node_lines[row]}", lambda row: f"line {reader.edge_lines[row]}", options
    )
    if "time_unit" in reader.keys:  # Every export declares this key.
        draft.mark_tags_exact()
    if not reader.says_direction:
        warn_of_unsaid_direction(draft, options)
    return draft


class _Reader:
    """Collects nodes and edges as expat meets them. No entity is ever expanded."""

    def __init__(self) -> None:
        self.graph = Graph("graphml")
        self.graphs = 0
        self.says_direction = False
        self.node_lines: list[int] = []
        self.edge_lines: list[int] = []
        self.keys: dict[str, str] = {}
        self._defaults: dict[str, Record] = {"node": {}, "edge": {}}
        # The open elements: tag, XML attributes, and the record that data within them belongs to.
        self._open: list[tuple[str, dict[str, str], Record]] = []
        self._text: list[str] = []
        self._in_leaf = False
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entities
        self.parser.AttlistDeclHandler = self._refuse_entities

    def _start(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._keep_label()
        self._text.clear()
        if not self._open and tag != "graphml":
            raise self._fault(f"the XML is {shown(tag)}, not GraphML. Export the network as GraphML or CSV")
        if len(self._open) > _DEEPEST:
            raise self._fault(f"elements are nested over {_DEEPEST} levels deep")
        parent, _, record = self._open[-1] if self._open else ("", {}, {})
        if tag == "key" and parent == "graphml":
            self.keys[given.get("id", "")] = given.get("attr.name") or given.get("id", "")
        elif tag == "graph" and parent in ("graphml", "node", "edge"):
            record = self._start_graph(given, nested=parent != "graphml")
        elif tag in ("node", "edge") and parent == "graph":
            record = dict(self._defaults[tag])
            (self.graph.nodes if tag == "node" else self.graph.edges).append(record)
            (self.node_lines if tag == "node" else self.edge_lines).append(self.parser.CurrentLineNumber)
        elif tag == "hyperedge":
            raise self._fault("a link has two ends. Replace each <hyperedge> by a node and edges")
        elif tag == "Geometry":
            record |= {axis: given[axis] for axis in "xy" if axis in given and axis not in record}
        self._open.append((tag, given, record))
        self._in_leaf = True

    def _start_graph(self, given: dict[str, str], nested: bool) -> Record:
        if given.get("edgedefault", "directed") not in ("directed", "undirected"):
            raise self._fault("edgedefault must be directed or undirected")
        if nested:
            return {}
        self.graphs += 1
        if self.graphs > 1:
            raise self._fault("a second graph begins. Keep one graph to a file")
        self.says_direction = "edgedefault" in given
        self.graph.directed = given.get("edgedefault") != "undirected"
        return self.graph.attributes

    def _end(self, name: str) -> None:
        self._keep_label()
        tag, given, record = self._open.pop()
        parent, above, _ = self._open[-1] if self._open else ("", {}, {})
        text = "".join(self._text)
        self._text.clear()
        is_leaf, self._in_leaf = self._in_leaf, False
        if tag == "data" and text and is_leaf:
            key = given.get("key", "")
            record[self.keys.get(key, key)] = text
        elif tag == "default" and parent == "key" and text.strip():
            for kind, defaults in self._defaults.items():
                if above.get("for", "all") in (kind, "all"):
                    defaults[self.keys.get(above.get("id", ""), "")] = text
                if len(defaults) > _MOST_DEFAULTS:
                    raise self._fault(f"over {_MOST_DEFAULTS} keys have a default. Drop those not needed")
        elif tag == "node" and parent == "graph":
            record["id"] = given.get("id")
        elif tag == "edge" and parent == "graph":
            self._end_edge(record, given, above)

    def _keep_label(self) -> None:
        """yEd keeps a label as the first text of an element that has children too."""
        if (
            self._open
            and self._open[-1][0] in ("NodeLabel", "EdgeLabel")
            and (text := "".join(self._text).strip())
        ):
            self._open[-1][2].setdefault("label", text)

    def _end_edge(self, record: Record, given: dict[str, str], graph: dict[str, str]) -> None:
        record |= {"source": given.get("source"), "target": given.get("target")}
        if "id" in given:
            record.setdefault("id", given["id"])
        self.says_direction |= "directed" in given
        usual = "false" if graph.get("edgedefault") == "undirected" else "true"
        directed = {"true": True, "1": True, "false": False, "0": False}.get(given.get("directed", usual))
        if directed is None:
            raise self._fault("directed must be true or false")
        if directed != self.graph.directed:
            record.setdefault("duplex", not directed)

    def _refuse_entities(self, *_: object) -> None:
        raise self._fault("XML entities and DTD declarations are refused. Save the file without them")

    def _fault(self, text: str) -> InputError:
        return InputError(f"Line {self.parser.CurrentLineNumber}: {text}.")
