// Locks the network and updates the state of its stored paths, ending or renewing the writer's lease.
// Returns no row to a `$writer` that has lost its turn, or whose network has been replaced.
MATCH (n:QpNetwork {name: $network})
SET n.name = n.name
WITH n
WHERE n.format = $format AND ($writer IS NULL OR n.stored_writer = $writer AND n.loaded <= $version <= n.version)
SET n += $properties,
    n.stored_step = coalesce(n.stored_step, 0) + 1,
    n.stored_lease = CASE WHEN $lease > 0 THEN datetime.realtime() + duration({seconds: $lease}) END
// Rows that are exact for a version are so for the later ones that changed only the calendar.
SET n.stored_version = CASE WHEN n.stored_version >= n.calendar_since THEN n.version ELSE n.stored_version END
RETURN n.stored_step AS step
