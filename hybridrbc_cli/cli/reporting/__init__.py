"""Running the analyses that fill the page of `report`, as their own commands would."""
