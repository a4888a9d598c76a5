// How the stored paths of the networks stand. `busy` is whether a writer holds the lease.
MATCH (n:QpNetwork)
WHERE n.name IN $networks
RETURN n.name AS name, n {
  .loaded, .stored_step, .stored_mode, .stored_choice, .stored_version, .stored_filled, .stored_rows,
  .stored_target, .stored_writer, .stored_progress, busy: n.stored_lease > datetime.realtime()
} AS state
