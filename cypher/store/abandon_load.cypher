MATCH (load:QpLoad {id: $load})
SET load.abandoned = true
