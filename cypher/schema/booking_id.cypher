CREATE CONSTRAINT qp_booking_id IF NOT EXISTS FOR (b:QpBooking) REQUIRE (b.network, b.id) IS UNIQUE
