// Without hints, a plan made while nothing was staged may scan the label for every link.
UNWIND $links AS link
MATCH (source:QpStaged {qp_load: $load, id: link.source}) USING INDEX source:QpStaged(qp_load, id)
MATCH (target:QpStaged {qp_load: $load, id: link.target}) USING INDEX target:QpStaged(qp_load, id)
CREATE (source)-[:LINK {
  id: link.id, lead: link.lead, capacity: link.capacity, cost: link.cost, duplex: link.duplex, up: link.up,
  tags: link.tags
}]->(target)
