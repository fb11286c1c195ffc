"""The pipeline's steps: plain functions, each of which skips itself when its inputs are unchanged."""
