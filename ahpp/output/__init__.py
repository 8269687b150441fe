"""What is made of a run: its rows, in memory or in a file, its report and its checkpoints."""
