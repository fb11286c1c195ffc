"""Keeps in step with a tracker that can be asked what has changed. stages.py has the order of the work."""
