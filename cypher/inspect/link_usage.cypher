// What is held of $link in $network at the moment $at: a number or, on a network with units, a date with a zone.
// `forward` is the rate held from the link's source, `backward` that towards it, and `held` the greater.
// They include holds, and so do the ids in `bookings`. An unlimited capacity is null.
MATCH (n:QpNetwork {name: $network})
MATCH (source:QpNode {network: $network})-[link:LINK {id: toString($link)}]->()
WITH n, source, link, CASE WHEN toFloatOrNull($at) IS NULL THEN datetime(toString($at)) END AS date
WITH source, link, coalesce(link.capacity, Infinity) AS capacity, coalesce(
  toFloatOrNull($at),
  (date.epochSeconds + date.nanosecond / 1e9) * coalesce({ns: 1e9, us: 1e6, ms: 1e3}[n.time_unit], 1)
    / coalesce({min: 60, h: 3600, d: 86400}[n.time_unit], 1)
) AS at
WITH source, link, capacity, COLLECT {
  MATCH (b:QpBooking {network: $network, state: 'booked'})
  WHERE b.id IS NOT NULL AND b.start <= at < b.end AND link.id IN b.links
  RETURN b {.id, rate: coalesce(b.rate, capacity), way: CASE
    WHEN b.kind = 'hold' THEN 'both'
    WHEN any(hop IN range(0, size(b.links) - 1) WHERE b.links[hop] = link.id AND b.nodes[hop] = source.id)
    THEN 'forward' ELSE 'backward'
  END} AS row ORDER BY b.made
} AS rows
WITH link, capacity, rows, [way IN ['forward', 'backward', 'both'] |
  reduce(sum = 0.0, row IN [row IN rows WHERE row.way = way] | sum + row.rate)
] AS sums
WITH link, rows, sums, CASE WHEN sums[2] < capacity THEN sums[2] ELSE capacity END AS holds
WITH link, rows, sums[0] + holds AS forward, sums[1] + CASE WHEN link.duplex THEN holds ELSE 0 END AS backward
RETURN link.id AS link, CASE WHEN forward < backward THEN backward ELSE forward END AS held,
       [row IN rows | row.id] AS bookings, forward, backward, link.capacity AS capacity
