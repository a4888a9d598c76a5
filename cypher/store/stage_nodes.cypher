UNWIND $nodes AS node
CREATE (:QpStaged {
  qp_load: $load, id: node.id, name: node.name, x: node.x, y: node.y, transit: node.transit,
  tags: node.tags, capacity_in: node.capacity_in, capacity_out: node.capacity_out
})
