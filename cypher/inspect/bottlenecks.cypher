// The 25 links of $network that most often limit a stored quickest path: for how many pairs and intervals.
MATCH (n:QpNetwork {name: $network})
WITH n, n.stored_version AS stored
MATCH (:QpNode {network: $network})-[r:QUICKEST]->()
UNWIND r.interval_path AS i
WITH r, r.bottleneck[i] AS link, n.version IN [coalesce(stored, 0), r.version] AS current
WHERE link <> ''
RETURN link, count(DISTINCT r) AS pairs, count(*) AS intervals, min(current) AS current
ORDER BY pairs DESC, link
LIMIT 25
