MATCH (load:QpLoad {id: $load})
DELETE load
