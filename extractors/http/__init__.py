"""The one HTTP client, which holds every retry, limit and secret."""
