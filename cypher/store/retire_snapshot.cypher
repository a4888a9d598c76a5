MATCH (part:QpSnapshot {network: $network})
REMOVE part:QpSnapshot, part.network
SET part:QpStaged, part.qp_load = $load, part.id = 0
