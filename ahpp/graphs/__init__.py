"""Site graphs, the plans that embed them, rewriting, and canonical labels."""
