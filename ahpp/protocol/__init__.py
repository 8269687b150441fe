"""What is done with a model, as data, and the one interpreter of that."""
