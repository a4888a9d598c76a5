// The log's last entry is never pruned, so it outlives a deleted network.
MATCH (c:QpChange {network: $network})
WHERE c.version > 0
RETURN coalesce(max(c.version), 0) AS version
