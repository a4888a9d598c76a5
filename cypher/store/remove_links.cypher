UNWIND $links AS removal
MATCH (source:QpNode {network: $network, id: removal.source}) USING INDEX source:QpNode(network, id)
MATCH (target:QpNode {network: $network, id: removal.target}) USING INDEX target:QpNode(network, id)
MATCH (source)-[link:LINK {id: removal.id}]->(target)
SET link.id = link.id
WITH link, properties(link) AS was
DELETE link
RETURN collect(was) AS links
