"""The questions that faultcast answers, a folder each. They share tables, and never import each other."""
