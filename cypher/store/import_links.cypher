MATCH (source:$(label))-[link:$(type)]->(target:$(label))
RETURN [source[$id], target[$id]] + [key IN $keys | link[key]] AS row
ORDER BY row
