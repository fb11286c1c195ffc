"""Bug trackers, live and saved."""
