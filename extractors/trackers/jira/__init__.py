"""Jira Server and Cloud."""
