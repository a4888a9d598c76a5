// The stored pairs of $network that have $link on a path: those whose row would change if it were closed.
// `paths` counts the row's paths that take the link, and `of` all its paths.
MATCH (n:QpNetwork {name: $network})
WITH n, n.stored_version AS stored, toString($link) AS link
MATCH (source:QpNode {network: $network})-[r:QUICKEST|LEAST_COST]->(target)
WHERE link IN r.links
WITH n, link, source, target, r, CASE WHEN stored > r.version THEN stored ELSE r.version END AS version
RETURN type(r) AS kind, source.id AS source, target.id AS target,
       size([id IN r.links WHERE id = link]) AS paths, size(r.first) - 1 AS of,
       version, version = n.version AS current
ORDER BY kind DESC, source, target
