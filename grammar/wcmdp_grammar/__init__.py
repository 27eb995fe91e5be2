"""The grammar of `.wc` files: text in, a typed syntax tree with source spans out."""

from wcmdp_grammar import tree
from wcmdp_grammar.mistakes import Mistake, ParseError, TooDeep
from wcmdp_grammar.parser import parse_expression, parse_model
from wcmdp_grammar.source import Source, Span

__all__ = ["Mistake", "ParseError", "Source", "Span", "TooDeep", "parse_expression", "parse_model", "tree"]
