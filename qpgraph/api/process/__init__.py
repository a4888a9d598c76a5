"""The service as a process: its start, its server and its stop."""
