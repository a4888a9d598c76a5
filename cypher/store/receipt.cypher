MATCH (r:QpReceipt {network: $network, key: $key})
RETURN r {.key, .request, .version, .created, .added_links, .added_nodes, .answer} AS receipt
