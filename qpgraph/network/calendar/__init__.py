"""Who holds what, and when: bookings and holds, by id."""
