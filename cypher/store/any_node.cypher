MATCH (node:QpNode {network: $network})
RETURN true AS found LIMIT 1
