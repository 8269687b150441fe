"""Fires every event, in any of the four modes."""
