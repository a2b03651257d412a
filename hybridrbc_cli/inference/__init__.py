"""Priors, coordinates, optimisers, samplers and their diagnostics."""
