"""A model's species and reactions, found with the engine's own matcher and rewriter: whole, cut short, or grown."""
