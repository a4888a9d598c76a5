// A uniqueness constraint has an index of the same name.
SHOW INDEXES YIELD name, state
WHERE name STARTS WITH 'qp_'
RETURN name, state
