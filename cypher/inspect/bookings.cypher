// The bookings and holds of $network, in order of time. A rate that is null is all there is.
// `start_at` and `end_at` are the moments as dates, on a network with units.
MATCH (n:QpNetwork {name: $network})
WITH {ns: 1e-6, us: 1e-3, ms: 1, s: 1e3, min: 6e4, h: 3.6e6, d: 8.64e7}[n.time_unit] AS millis
MATCH (b:QpBooking {network: $network})
WHERE b.id IS NOT NULL
WITH b, [moment IN [b.start, b.end] |
  CASE WHEN moment * millis < 2.5e14 THEN datetime({epochMillis: toInteger(round(moment * millis))}) END
] AS dates
RETURN b.id AS id, b.kind AS kind, b.state AS state, b.source AS source, b.target AS target, b.size AS size,
       b.start AS start, b.end AS end, b.rate AS rate, b.nodes AS nodes, b.links AS links,
       dates[0] AS start_at, dates[1] AS end_at
ORDER BY b.start, b.made
