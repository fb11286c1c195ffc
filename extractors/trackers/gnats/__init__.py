"""GNATS: databases, archives, mail and web sites."""
