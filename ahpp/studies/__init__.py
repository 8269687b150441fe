"""Many runs of one model: replicates and scans, here or on any executor."""
