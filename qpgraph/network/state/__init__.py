"""The rows of a network, its versions, and the changes that lead from one to the next."""
