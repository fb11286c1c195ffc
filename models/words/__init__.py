"""What can be told from the hashes of reports' words: which are defects, and which are alike."""
