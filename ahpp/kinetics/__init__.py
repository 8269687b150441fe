"""A reaction network as arrays: where its reactions come from, how it grows, and its compiled rate equations."""
