"""A table's row in Python."""

from typing import Any

# Its values by their columns' names.
Row = dict[str, Any]
