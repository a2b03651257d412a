"""What an estimated model means: variance shares, spectra, responses, history and forecasts."""
