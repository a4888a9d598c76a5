MATCH (source:$(label))-[link:$(type)]->(target:$(label))
WITH [source[$id], target[$id]] + [key IN $keys | link[key]] AS row
ORDER BY row
WITH collect(row) AS rows
UNWIND range(0, size(rows) - 1, $chunk) AS start
RETURN rows[start..start + $chunk]
