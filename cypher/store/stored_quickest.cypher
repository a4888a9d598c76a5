// The caller knows which rows are there, and creating one is far cheaper than looking for it first.
CALL () {
  UNWIND $new AS write
  MATCH (source:QpNode {network: $network, id: write.source})
  MATCH (target:QpNode {network: $network, id: write.target})
  CREATE (source)-[row:QUICKEST]->(target)
  SET row = write.row
}
CALL () {
  UNWIND $changed AS write
  MATCH (source:QpNode {network: $network, id: write.source})
  MATCH (target:QpNode {network: $network, id: write.target})
  MERGE (source)-[row:QUICKEST]->(target)
  SET row = write.row
}
CALL () {
  UNWIND $gone AS write
  MATCH (source:QpNode {network: $network, id: write.source})
  MATCH (target:QpNode {network: $network, id: write.target})
  MATCH (source)-[row:QUICKEST]->(target)
  DELETE row
}
