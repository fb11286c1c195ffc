"""Whether a release that has not shipped looks ready."""
