"""Reading users' tables as people save them, and writing tables that open safely in a spreadsheet."""

from wcmdp_dsl.tables.decoding import decode
from wcmdp_dsl.tables.labels import match_labels
from wcmdp_dsl.tables.matrix import read_labelled_matrix
from wcmdp_dsl.tables.reading import read_table
from wcmdp_dsl.tables.table import Table

__all__ = ["Table", "decode", "match_labels", "read_labelled_matrix", "read_table"]
