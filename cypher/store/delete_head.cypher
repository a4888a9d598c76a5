CALL () { MATCH (r:QpReceipt {network: $network}) WHERE r.key IS NOT NULL DELETE r }
CALL () { MATCH (c:QpChange {network: $network}) WHERE c.version > 0 DELETE c }
MATCH (n:QpNetwork {name: $network})
REMOVE n:QpNetwork
SET n = {}
WITH n WHERE labels(n) = [] AND NOT EXISTS { (n)--() }
DELETE n
