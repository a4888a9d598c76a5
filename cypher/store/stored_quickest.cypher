// The caller knows which rows are there, and creating one is far cheaper than looking for it first.
CALL () {
  UNWIND $new AS write
  MATCH (source:QpNode {network: $network, id: write[0]})
  MATCH (target:QpNode {network: $network, id: write[1]})
  CREATE (source)-[row:QUICKEST]->(target)
  SET row = write[2]
}
CALL () {
  UNWIND $changed AS write
  MATCH (source:QpNode {network: $network, id: write[0]})
  MATCH (target:QpNode {network: $network, id: write[1]})
  MERGE (source)-[row:QUICKEST]->(target)
  SET row = write[2]
}
CALL () {
  UNWIND $gone AS write
  MATCH (source:QpNode {network: $network, id: write[0]})
  MATCH (target:QpNode {network: $network, id: write[1]})
  MATCH (source)-[row:QUICKEST]->(target)
  DELETE row
}
