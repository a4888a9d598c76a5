CREATE INDEX qp_staged_id IF NOT EXISTS FOR (s:QpStaged) ON (s.qp_load, s.id)
