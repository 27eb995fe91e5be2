"""The decomposition's compiled loops. They allocate nothing, and release the GIL."""
