"""Sentry: a project's releases, its daily totals of use, and its failures."""
