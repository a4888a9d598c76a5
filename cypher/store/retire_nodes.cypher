MATCH (node:QpNode {network: $network})
REMOVE node:QpNode, node.network
SET node:QpStaged, node.qp_load = $load, node.id = coalesce(node.id, '')
