"""The HTTP service. A route parses its request, makes one call, and replies."""
