MATCH (node:QpStaged {qp_load: $load}) USING INDEX node:QpStaged(qp_load, id)
WHERE node.id >= ''
REMOVE node:QpStaged, node.qp_load
SET node:QpNode, node.network = $network
