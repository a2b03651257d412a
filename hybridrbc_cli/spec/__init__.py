"""From YAML to validated objects, and the expression language."""
