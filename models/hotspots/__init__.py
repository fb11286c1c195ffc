"""Which modules will take the next faults, after Graves, Karr, Marron and Siy (2000)."""
