CREATE (:QpLoad {id: $load, format: $format, abandoned: $abandoned, seen: datetime.realtime()})
