"""GitHub, GitLab and Gitea. forge.py has what they share, and each has a module for its own API."""
