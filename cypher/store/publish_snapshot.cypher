MATCH (part:QpStaged {qp_load: $load}) USING INDEX part:QpStaged(qp_load, id)
WHERE part.id >= 0
REMOVE part:QpStaged, part.qp_load, part.id
SET part:QpSnapshot, part.network = $network, part.version = $version, part.commit = $commit, part.parts = $parts
