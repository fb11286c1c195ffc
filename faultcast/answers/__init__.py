"""Results read from the warehouse and put into words, for the terminal and the report alike."""
