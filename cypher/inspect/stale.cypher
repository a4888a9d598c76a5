// How the stored paths of $network stand: how many rows are exact for its version, and how many are stale.
// `current` also takes that no row of the selection is still to come.
MATCH (n:QpNetwork {name: $network})
WITH n, n.stored_version AS stored
OPTIONAL MATCH (:QpNode {network: $network})-[r:QUICKEST|LEAST_COST]->()
WITH n, stored, count(r) AS rows,
     count(CASE WHEN r.version < n.version AND coalesce(stored, 0) < n.version THEN r END) AS stale,
     n.stored_mode = 'none' OR n.stored_roots = [] AND [] IN [n.stored_sources, n.stored_targets] AS unwanted
RETURN n.version AS version, CASE WHEN stored >= n.loaded THEN stored END AS stored_version,
       n.stored_mode AS mode, rows, stale,
       coalesce(n.stored_filled AND (stored = n.version OR unwanted), false) AS current
