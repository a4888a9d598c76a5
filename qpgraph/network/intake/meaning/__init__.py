"""What a table means beyond its plain fields: dialects, states, directions, reverse values and multipliers.

A column that may change the meaning is used where that is certain. Otherwise the load stops or warns, and
names the option that settles it.
"""
