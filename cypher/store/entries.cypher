MATCH (c:QpChange {network: $network})
WHERE $since < c.version <= $until
WITH c ORDER BY c.version
RETURN properties(c) AS entry
