"""Dynare `.mod` files, translated into specs."""
