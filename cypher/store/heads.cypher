MATCH (n:QpNetwork)
WHERE n.name IS :: STRING NOT NULL
RETURN n {
  .name, .version, .format, .migrating_from, .commit, .snapshot, .time_unit, .data_unit, .ordering, .follows
} AS head
