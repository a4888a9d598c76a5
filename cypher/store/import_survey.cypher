// In the import statements, the label and the type are put in as quoted names.
CALL () {
  MATCH (node:$(label))
  RETURN count(*) AS nodes, collect(DISTINCT keys(node)) AS node_keys
}
CALL () {
  MATCH (:$(label))-[link:$(type)]->(:$(label))
  RETURN count(*) AS links, collect(DISTINCT keys(link)) AS link_keys
}
RETURN {
  nodes: nodes,
  links: links,
  node_keys: COLLECT { UNWIND node_keys AS keys UNWIND keys AS key RETURN DISTINCT key },
  link_keys: COLLECT { UNWIND link_keys AS keys UNWIND keys AS key RETURN DISTINCT key }
}
