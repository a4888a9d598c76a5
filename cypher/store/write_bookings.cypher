// Creates or overwrites bookings, and joins each to those of its ends that the network still has.
UNWIND $bookings AS row
MERGE (booking:QpBooking {network: $network, id: row.id})
SET booking += row
WITH booking, row
CALL (booking) {
  MATCH (booking)-[old:BOOKED_FROM|BOOKED_TO]->()
  DELETE old
}
CALL (booking, row) {
  MATCH (source:QpNode {network: $network, id: row.source}) USING INDEX source:QpNode(network, id)
  CREATE (booking)-[:BOOKED_FROM]->(source)
}
CALL (booking, row) {
  MATCH (target:QpNode {network: $network, id: row.target}) USING INDEX target:QpNode(network, id)
  CREATE (booking)-[:BOOKED_TO]->(target)
}
