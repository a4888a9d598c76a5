MATCH (node:QpStaged {qp_load: $load})
WHERE node.id >= ''
REMOVE node:QpStaged, node.qp_load
SET node:QpNode, node.network = $network
