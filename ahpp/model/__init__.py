"""What a model says: immutable, and free of input and output."""
