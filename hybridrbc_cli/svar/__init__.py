"""VARs with long-run restrictions, the two-step estimator, and Monte Carlo studies of both."""
