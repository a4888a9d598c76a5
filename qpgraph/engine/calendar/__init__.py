"""What is held of each link and node over time, and the windows that are left."""
