"""What a tracker's own words mean: its labels, its severities and priorities, and the systems that it names."""
