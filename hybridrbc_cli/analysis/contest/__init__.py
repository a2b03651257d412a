"""Forecast contests: a model and its rivals, each estimated again on an expanding window."""
