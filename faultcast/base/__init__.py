"""What every layer uses: errors, atomic writes, locks, the clock, progress, messages and code versions."""
