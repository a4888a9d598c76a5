// The ends are element ids, which are found far sooner than through an index. Neo4j reuses those of deleted
// nodes, so each end must still belong to the load, and the caller checks the count.
UNWIND range(0, size($links.id) - 1) AS at
MATCH (source) WHERE elementId(source) = $links.source[at] AND source.qp_load = $load
MATCH (target) WHERE elementId(target) = $links.target[at] AND target.qp_load = $load
CREATE (source)-[:LINK {
  id: $links.id[at], lead: $links.lead[at], capacity: $links.capacity[at], cost: $links.cost[at],
  duplex: $links.duplex[at], up: $links.up[at], tags: $links.tags[at]
}]->(target)
RETURN count(*) AS created
