// Gives ids to links made without one, unless another server has just done so.
UNWIND $links AS named
MATCH (source:QpNode {network: $network, id: named.source}) USING INDEX source:QpNode(network, id)
MATCH (target:QpNode {network: $network, id: named.target}) USING INDEX target:QpNode(network, id)
WHERE NOT EXISTS { (source)-[:LINK {id: named.id}]->(target) }
WITH source, target, collect(named.id) AS ids
MATCH (source)-[link:LINK]->(target)
WHERE link.id IS NULL
WITH source, target, ids, collect(link)[..size(ids)] AS links
UNWIND range(0, size(links) - 1) AS index
WITH links[index] AS link, ids[index] AS id
SET link.id = id
