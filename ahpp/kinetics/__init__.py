"""A network as arrays, with its compiled rate equations, their Jacobian, and the times at which rates jump."""
