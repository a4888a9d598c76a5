// The bookings with these $ids or, if that is null, all of them, and whether each is joined to its ends.
CALL () {
  UNWIND $ids AS id
  MATCH (booking:QpBooking {network: $network, id: id}) USING INDEX booking:QpBooking(network, id)
  RETURN booking
  UNION ALL
  UNWIND CASE WHEN $ids IS NULL THEN [$network] ELSE [] END AS name
  MATCH (booking:QpBooking {network: name}) USING INDEX booking:QpBooking(network, id)
  WHERE booking.id IS NOT NULL
  RETURN booking
}
OPTIONAL MATCH (source:QpNode {network: $network, id: booking.source}) USING INDEX source:QpNode(network, id)
OPTIONAL MATCH (target:QpNode {network: $network, id: booking.target}) USING INDEX target:QpNode(network, id)
RETURN [key IN $keys | booking[key]] AS values,
       [(booking)-[:BOOKED_FROM]->(node) | node] = [node IN [source] WHERE node IS NOT NULL]
       AND [(booking)-[:BOOKED_TO]->(node) | node] = [node IN [target] WHERE node IS NOT NULL] AS joined
