"""The scores at which a track record is called poor."""

# Worse than being told each previous month's count.
POOR_THEIL = 1.0
# The share of outcomes that an 80% band held.
POOR_COVERAGE = 0.6
