"""Schedules: many transfers planned together around the calendar, and booked as one version."""
