"""What builds and checks the manual. docs/writing.md says how to use it."""
