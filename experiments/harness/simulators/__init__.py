"""An adapter for each simulator: it prepares the input, untimed, and gives the command that runs it at its best."""
