MATCH (c:QpChange {network: $network})
WHERE c.version >= $version AND c.commit = $commit
RETURN c.version AS version
