"""A model in an SVAR's terms: its series, its shock, and the same SVAR on its simulated data."""
