// Waits for any commit that is under way, and holds off the next.
MATCH (n:QpNetwork {name: $network})
SET n.name = n.name
RETURN n {
  .name, .version, .format, .migrating_from, .commit, .snapshot, .time_unit, .data_unit, .ordering, .follows
} AS head
