"""The forecast's model jobs: today's forecasts, the backtests and the growth curves."""
