// The least-cost path from the root $source to $target in $network, with $offset added to each link's cost.
// `version` is the version that the answer is exact for, and `current` whether the network is still at it.
// `status` is ok, unreachable, not stored, pending (not worked out yet), unknown node or invalid offset.
MATCH (n:QpNetwork {name: $network})
// A node is given by its id, or by a name that no other node has.
WITH n, n.stored_version AS stored, [key IN [toString($source), toString($target)] | CASE
  WHEN EXISTS { (:QpNode {network: $network, id: key}) } THEN key
  WHEN COUNT { (:QpNode {network: $network, name: key}) } = 1
  THEN COLLECT { MATCH (named:QpNode {network: $network, name: key}) RETURN named.id }[0]
END] AS ends
OPTIONAL MATCH (:QpNode {network: $network, id: ends[0]})
      -[r:LEAST_COST]->(:QpNode {network: $network, id: ends[1]})
// At a breakpoint, take the path of the interval that ends there.
WITH n, stored, ends, r, size([start IN r.offset_from[1..] WHERE start < toFloat($offset)]) AS i,
     CASE
       WHEN ends[0] IS NULL OR ends[1] IS NULL THEN 'unknown node'
       WHEN NOT coalesce(toFloat($offset) >= 0, false) THEN 'invalid offset'
       WHEN r IS NOT NULL OR ends[0] = ends[1] THEN 'ok'
       WHEN n.stored_mode = 'none' OR NOT ends[0] IN coalesce(n.stored_roots, ends) THEN 'not stored'
       WHEN n.stored_filled AND stored = n.version THEN 'unreachable'
       ELSE 'pending'
     END AS status
WITH n, ends, status, i, CASE status WHEN 'ok' THEN r END AS r, CASE
       WHEN NOT status IN ['ok', 'unreachable'] THEN null
       WHEN r IS NULL THEN n.version
       WHEN stored > r.version THEN stored
       ELSE r.version
     END AS version
RETURN CASE status WHEN 'ok'
         THEN coalesce(r.cost[i] + toFloat($offset) * (r.first[i + 1] - r.first[i]), 0.0) END AS cost,
       CASE status WHEN 'ok' THEN [ends[0]] + coalesce(r.nodes[r.first[i]..r.first[i + 1]], [])
         ELSE [] END AS nodes,
       coalesce(r.links[r.first[i]..r.first[i + 1]], []) AS links,
       version, coalesce(version = n.version, false) AS current, status
