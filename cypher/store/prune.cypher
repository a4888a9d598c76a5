// Entries after the snapshot are needed to rebuild the mirror, so they stay however many they are.
MATCH (n:QpNetwork {name: $network, format: $format})
CALL (n) {
  MATCH (c:QpChange {network: $network})
  WHERE c.version <= n.version - $keep AND c.version <= n.snapshot
  WITH c ORDER BY c.version LIMIT $rows
  DELETE c
  RETURN count(*) AS entries
}
CALL () {
  MATCH (r:QpReceipt {network: $network})
  WHERE r.key IS NOT NULL AND r.at < datetime() - duration({hours: $hours})
  WITH r LIMIT $rows
  DELETE r
  RETURN count(*) AS receipts
}
RETURN entries + receipts AS deleted
