"""The public `Network`: ids, changes, results, units and errors. It needs no database."""
