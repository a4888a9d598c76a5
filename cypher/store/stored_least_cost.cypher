// As stored_quickest, since a relationship type given as a parameter would make matching slow.
CALL () {
  UNWIND $new AS write
  MATCH (source:QpNode {network: $network, id: write[0]})
  MATCH (target:QpNode {network: $network, id: write[1]})
  CREATE (source)-[row:LEAST_COST]->(target)
  SET row = write[2]
}
CALL () {
  UNWIND $changed AS write
  MATCH (source:QpNode {network: $network, id: write[0]})
  MATCH (target:QpNode {network: $network, id: write[1]})
  MERGE (source)-[row:LEAST_COST]->(target)
  SET row = write[2]
}
CALL () {
  UNWIND $gone AS write
  MATCH (source:QpNode {network: $network, id: write[0]})
  MATCH (target:QpNode {network: $network, id: write[1]})
  MATCH (source)-[row:LEAST_COST]->(target)
  DELETE row
}
