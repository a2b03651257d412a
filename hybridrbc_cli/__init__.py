"""Hybrid DSGE models, solved and estimated. Every submodule is private: use the command line."""

__version__ = "0.1.0"
