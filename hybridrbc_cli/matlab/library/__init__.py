"""The built-in functions. `registry` says how one is written."""
