"""The outside world as records: an extractor is a generator of records and checkpoints."""
