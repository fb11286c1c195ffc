"""Alarms: whether far more defects have come, or stayed open, than was forecast."""
