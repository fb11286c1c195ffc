"""What a model job is, and the inputs that several share."""
