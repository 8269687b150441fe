"""Many runs of one task: the one loop for replicates and scans, who runs them, and how a study is resumed."""
