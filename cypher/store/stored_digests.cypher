// What is stored, a source and a type at a time. A row made by hand gets a digest that will not match.
MATCH (source:QpNode {network: $network})
CALL (source) {
  MATCH (source)-[row:QUICKEST|LEAST_COST]->(target:QpNode {network: $network})
  RETURN type(row) AS kind, collect(target.id) AS targets,
         collect(CASE WHEN row.digest IS :: INTEGER NOT NULL AND row.digest <> 0 THEN row.digest ELSE 2 END) AS digests
}
RETURN source.id AS source, kind, targets, digests
