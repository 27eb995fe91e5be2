"""One file for each solver. `highs_search` is a part of `highs`."""
