"""Plans beyond the one quickest path: split transfers, deadlines, alternatives and backups."""
