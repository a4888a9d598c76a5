// One step from format 1 to 2, which gives a meaning to names that users were free to use: renames up to
// $rows of their properties. The first step already sets `format`, so that older servers stop writing.
CALL () {
  MATCH (row:QpNode {network: $network})
  UNWIND ['tags', 'capacity_in', 'capacity_out'] AS key
  WITH row, key WHERE row[key] IS NOT NULL
  WITH row, key LIMIT $rows
  // The first name that is free, of user_tags, user_tags_2, user_tags_3 and so on.
  WITH row, key, ['user_' + key] + [i IN range(2, size(keys(row))) | 'user_' + key + '_' + i] AS names
  WITH row, key, row[key] AS value, [name IN names WHERE row[name] IS NULL][0] AS free
  SET row[free] = value, row[key] = null
  RETURN count(*) AS of_nodes
}
CALL () {
  MATCH (:QpNode {network: $network})-[row:LINK]->()
  WHERE row.tags IS NOT NULL
  WITH row LIMIT $rows
  WITH row, ['user_tags'] + [i IN range(2, size(keys(row))) | 'user_tags_' + i] AS names
  WITH row, row.tags AS value, [name IN names WHERE row[name] IS NULL][0] AS free
  SET row[free] = value, row.tags = null
  RETURN count(*) AS of_links
}
MATCH (n:QpNetwork {name: $network})
SET n.format = 2, n.migrating_from = CASE WHEN $rows IN [of_nodes, of_links] THEN 1 END
RETURN of_nodes + of_links AS renamed
