# Gaps above 1e-6 that remain when Dynare's tolerances are tightened, each with its cause.
# `files` are matched from the end of the path. `gaps` has the most that the cause accounts for.
