MATCH (part:QpSnapshot {network: $network, version: $version})
RETURN properties(part) AS part
