"""From equations, trends, errors and breaks to one state space and its likelihood."""
