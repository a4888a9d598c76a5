UNWIND $links AS link
MATCH (source:QpStaged {qp_load: $load, id: link.source})
MATCH (target:QpStaged {qp_load: $load, id: link.target})
CREATE (source)-[:LINK {
  id: link.id, lead: link.lead, capacity: link.capacity, cost: link.cost, duplex: link.duplex, up: link.up
}]->(target)
