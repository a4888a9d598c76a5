MATCH (booking:QpBooking {network: $network})
REMOVE booking:QpBooking, booking.network
SET booking:QpStaged, booking.qp_load = $load, booking.id = coalesce(booking.id, '')
