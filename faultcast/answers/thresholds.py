"""The scores at which a track record is called poor."""

from faultcast.answers.blocks import Text

# Worse than being told each previous month's count.
POOR_THEIL = 1.0
# The share of outcomes that an 80% band held.
POOR_COVERAGE = 0.6
# On fewer releases than this, the order of a hundred models is mostly luck.
MIN_RANKED_RELEASES = 6


def coverage_text(text: str, coverage: float) -> Text:
    """Return a sentence about an 80% band's record, with a warning if that record is poor."""
    if coverage < POOR_COVERAGE:
        return Text(f"{text} That is poor: expect more surprises than the band allows.", is_warning=True)
    return Text(text)
