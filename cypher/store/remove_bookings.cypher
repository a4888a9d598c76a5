// A booking that carries a label or a relationship of the user's is released from the network, not deleted.
UNWIND $ids AS id
MATCH (booking:QpBooking {network: $network, id: id}) USING INDEX booking:QpBooking(network, id)
CALL (booking) {
  MATCH (booking)-[ours:BOOKED_FROM|BOOKED_TO]->()
  DELETE ours
}
REMOVE booking:QpBooking, booking.network
WITH booking WHERE labels(booking) = [] AND NOT EXISTS { (booking)--() }
DELETE booking
