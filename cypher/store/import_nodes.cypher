MATCH (node:$(label))
RETURN [key IN $keys | node[key]] AS row
ORDER BY row
