"""How a request becomes a call, and a result or an error becomes a reply."""
