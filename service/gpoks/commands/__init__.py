"""The subcommands of `gpoks`, one module for each group."""
