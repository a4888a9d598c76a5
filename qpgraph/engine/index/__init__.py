"""The separator hierarchy of Djidjev, Pantziou and Zaroliagis, as a customizable contraction hierarchy."""
