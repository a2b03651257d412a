"""An interpreter for the part of MATLAB that Dynare's users write, in a sandbox.

`parser` turns text into a `tree`, and an `interpreter.Interpreter` runs it. What cannot be
computed here, such as a random number, is a `values.Unknown`. `tracing` records a function of
symbolic scalars as a graph of `terms`. The built-in functions are in `library`.
"""
