// A load in the middle of a step holds its lock, so it is looked at again once that step has ended.
WITH datetime.realtime() - duration({seconds: $seconds}) AS deadline
MATCH (load:QpLoad)
WHERE load.format <= $format AND (load.abandoned OR load.seen < deadline)
SET load.abandoned = load.abandoned OR load.seen < deadline
WITH load WHERE load.abandoned
RETURN load.id AS id
