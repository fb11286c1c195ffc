"""How results are read and shown: blocks, charts, Markdown, and the formats of output and of numbers."""
