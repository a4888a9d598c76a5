// The quickest path from $source to $target in $network for $size, a number in the network's unit of data.
// `version` is the version that the answer is exact for, and `current` whether the network is still at it.
// `status` is ok, unreachable, not stored, pending (not worked out yet), unknown node or invalid size.
MATCH (n:QpNetwork {name: $network})
// A node is given by its id, or by a name that no other node has.
WITH n, n.stored_version AS stored, [key IN [toString($source), toString($target)] | CASE
  WHEN EXISTS { (:QpNode {network: $network, id: key}) } THEN key
  WHEN COUNT { (:QpNode {network: $network, name: key}) } = 1
  THEN COLLECT { MATCH (named:QpNode {network: $network, name: key}) RETURN named.id }[0]
END] AS ends
OPTIONAL MATCH (:QpNode {network: $network, id: ends[0]})
      -[r:QUICKEST]->(:QpNode {network: $network, id: ends[1]})
WITH n, stored, ends, r,
     [i IN range(0, coalesce(size(r.lead), 0) - 1) | r.lead[i] + toFloat($size) / r.capacity[i]] AS times,
     CASE
       WHEN ends[0] IS NULL OR ends[1] IS NULL THEN 'unknown node'
       WHEN NOT coalesce(toFloat($size) >= 0, false) THEN 'invalid size'
       WHEN r IS NOT NULL OR ends[0] = ends[1] THEN 'ok'
       WHEN n.stored_mode = 'none'
         OR NOT (ends[0] IN coalesce(n.stored_sources, ends) AND ends[1] IN coalesce(n.stored_targets, ends))
       THEN 'not stored'
       WHEN n.stored_filled AND stored = n.version THEN 'unreachable'
       ELSE 'pending'
     END AS status
// Of the useful paths that are quickest, rounding noise aside, take the one of least lead.
WITH n, stored, ends, r, times, status, reduce(best = 0, i IN range(1, size(times) - 1) |
       CASE WHEN times[best] > times[i] + 1e-13 * times[i] THEN i ELSE best END) AS i
WITH n, ends, status, i, times, CASE status WHEN 'ok' THEN r END AS r, CASE
       WHEN NOT status IN ['ok', 'unreachable'] THEN null
       WHEN r IS NULL THEN n.version
       WHEN stored > r.version THEN stored
       ELSE r.version
     END AS version
RETURN CASE status WHEN 'ok' THEN coalesce(times[i], 0.0) END AS time,
       CASE status WHEN 'ok' THEN [ends[0]] + coalesce(r.nodes[r.first[i]..r.first[i + 1]], [])
         ELSE [] END AS nodes,
       coalesce(r.links[r.first[i]..r.first[i + 1]], []) AS links,
       version, coalesce(version = n.version, false) AS current, status
