"""The `hodyn-pin` command: one module for each subcommand."""
