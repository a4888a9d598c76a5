// Like the links, they come in chunks, which are far cheaper to send than a record for each row.
MATCH (node:$(label))
WITH [key IN $keys | node[key]] AS row
ORDER BY row
WITH collect(row) AS rows
UNWIND range(0, size(rows) - 1, $chunk) AS start
RETURN rows[start..start + $chunk]
