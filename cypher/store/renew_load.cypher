// Returns no row once the load has been given up for dead.
MATCH (load:QpLoad {id: $load})
SET load.seen = datetime.realtime()
WITH load WHERE NOT load.abandoned
RETURN load.id AS id
