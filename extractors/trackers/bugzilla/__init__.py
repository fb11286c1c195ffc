"""Bugzilla: its REST API, its classic pages, and saved XML."""
