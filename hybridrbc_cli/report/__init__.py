"""Results as people read them: tables, JSON and plots."""
