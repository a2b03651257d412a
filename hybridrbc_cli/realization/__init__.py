"""Smith and Zin's (1997) sample paths: measured shocks, and decision rules estimated by GMM."""
