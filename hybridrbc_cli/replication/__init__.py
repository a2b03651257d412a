"""Replications as data: a paper's steps, its published figures, and whether ours agree."""
