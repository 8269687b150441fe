"""Rate programs: their values, their bounds over a window of time, and the totals of the pools that they read."""
