"""The search for a missing term: which small change to a model's equations the data ask for."""
