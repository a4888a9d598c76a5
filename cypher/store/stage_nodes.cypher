UNWIND $nodes AS node
CREATE (:QpStaged {
  qp_load: $load, id: node.id, name: node.name, x: node.x, y: node.y, transit: node.transit
})
