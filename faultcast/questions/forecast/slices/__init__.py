"""Where the defects will be: by component, severity and team, and over any span of months."""
