"""The separator hierarchy of Djidjev, Pantziou and Zaroliagis: its shape, its weights and its queries."""
