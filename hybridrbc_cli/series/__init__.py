"""From data files to dated series."""
