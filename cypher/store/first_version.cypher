MATCH (c:QpChange {network: $network})
WHERE c.version > 0
RETURN min(c.version) AS version
