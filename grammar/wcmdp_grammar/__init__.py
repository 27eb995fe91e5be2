"""Text of a `.wc` file to a typed syntax tree."""
