"""Mail archives."""
