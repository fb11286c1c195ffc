"""Forecasters of a release's monthly defects, and their backtest."""
