// The quickest path from $source to $target in $network for $size as LINK relationships, which Browser draws.
// If the row is not current, a link that has since been removed is null.
MATCH (n:QpNetwork {name: $network})
// A node is given by its id, or by a name that no other node has.
WITH n, n.stored_version AS stored, [key IN [toString($source), toString($target)] | CASE
  WHEN EXISTS { (:QpNode {network: $network, id: key}) } THEN key
  WHEN COUNT { (:QpNode {network: $network, name: key}) } = 1
  THEN COLLECT { MATCH (named:QpNode {network: $network, name: key}) RETURN named.id }[0]
END] AS ends
MATCH (:QpNode {network: $network, id: ends[0]})-[r:QUICKEST]->(:QpNode {network: $network, id: ends[1]})
WHERE toFloat($size) >= 0
WITH n, ends, r, [i IN range(0, size(r.lead) - 1) | r.lead[i] + toFloat($size) / r.capacity[i]] AS times,
     CASE WHEN stored > r.version THEN stored ELSE r.version END AS version
// Of the useful paths that are quickest, rounding noise aside, take the one of least lead.
WITH n, ends, r, version, reduce(best = 0, i IN range(1, size(times) - 1) |
       CASE WHEN times[best] > times[i] + 1e-13 * times[i] THEN i ELSE best END) AS i
WITH n, version, [ends[0]] + r.nodes[r.first[i]..r.first[i + 1]] AS nodes,
       r.links[r.first[i]..r.first[i + 1]] AS links
UNWIND range(0, size(links) - 1) AS hop
OPTIONAL MATCH (here:QpNode {network: $network, id: nodes[hop]})
OPTIONAL MATCH (there:QpNode {network: $network, id: nodes[hop + 1]})
OPTIONAL MATCH (here)-[link:LINK {id: links[hop]}]-(there)
RETURN hop + 1 AS hop, here, link, there, version, version = n.version AS current
ORDER BY hop
