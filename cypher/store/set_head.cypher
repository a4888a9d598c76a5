MATCH (n:QpNetwork {name: $network})
SET n += $properties
