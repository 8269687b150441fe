"""Ways to advance a state in time, other than event by event."""
