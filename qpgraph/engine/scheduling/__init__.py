"""Plans many transfers together, and proves how good the plan is."""
