// The rows come as a list per field. Returns their element ids, in order.
UNWIND range(0, size($nodes.id) - 1) AS at
CREATE (node:QpStaged {
  qp_load: $load, id: $nodes.id[at], name: $nodes.name[at], x: $nodes.x[at], y: $nodes.y[at],
  transit: $nodes.transit[at], tags: $nodes.tags[at],
  capacity_in: $nodes.capacity_in[at], capacity_out: $nodes.capacity_out[at]
})
WITH at, elementId(node) AS element ORDER BY at
RETURN collect(element) AS elements
