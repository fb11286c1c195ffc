"""Tables that users save: tracker exports, release dates and tallies."""
