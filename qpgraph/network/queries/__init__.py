"""Questions by id: their arguments, and their answers."""
