"""Makes new versions: batches of changes, and whole loads."""
