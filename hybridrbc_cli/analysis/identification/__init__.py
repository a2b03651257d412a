"""Local identification: which moves of the parameters leave the data's distribution unchanged."""
