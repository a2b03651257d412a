"""The Python API, which `hybridrbc_cli` exports. It runs the commands, and keeps what they find."""
