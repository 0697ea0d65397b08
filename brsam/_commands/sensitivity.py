"""The command for sensitivity analysis."""

COMMANDS = ()
