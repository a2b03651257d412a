"""One small module a command: read the flags, call the library, show the result."""
