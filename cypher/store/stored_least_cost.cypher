// As stored_quickest, since a relationship type given as a parameter would make matching slow.
CALL () {
  UNWIND $new AS write
  MATCH (source:QpNode {network: $network, id: write.source})
  MATCH (target:QpNode {network: $network, id: write.target})
  CREATE (source)-[row:LEAST_COST]->(target)
  SET row = write.row
}
CALL () {
  UNWIND $changed AS write
  MATCH (source:QpNode {network: $network, id: write.source})
  MATCH (target:QpNode {network: $network, id: write.target})
  MERGE (source)-[row:LEAST_COST]->(target)
  SET row = write.row
}
CALL () {
  UNWIND $gone AS write
  MATCH (source:QpNode {network: $network, id: write.source})
  MATCH (target:QpNode {network: $network, id: write.target})
  MATCH (source)-[row:LEAST_COST]->(target)
  DELETE row
}
