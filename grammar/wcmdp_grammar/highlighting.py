"""A Pygments lexer for `.wc` files. Pygments finds it by the name `wc`."""

from typing import Any, ClassVar

from pygments import token
from pygments.lexer import RegexLexer, bygroups, words

from wcmdp_grammar.words import BUILT_IN, CLAUSES, CONNECTIVES, FORMS, FUNCTIONS, LAWS, RESERVED

_NAME = r"[^\W\d]\w*"
_NAMING = "model|param|table|arm|state|start|action|let|draw|next|jump|budget"


class WcLexer(RegexLexer):  # type: ignore[misc]
    name = "rmabc"
    aliases: ClassVar = ["wc", "rmabc"]
    filenames: ClassVar = ["*.wc"]
    tokens: ClassVar[dict[str, list[tuple[Any, ...]]]] = {
        "root": [
            (r"\s+", token.Whitespace),
            (r"#.*", token.Comment.Single),
            (r'"[^"\n]*"|[“„”][^"“”\n]*[“”"]', token.String),
            (r"\.\.", token.Operator),
            (r"(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?", token.Number),
            (rf"(\.)({_NAME})", bygroups(token.Punctuation, token.Name.Attribute)),
            (
                rf"({_NAMING})([ \t]+)({_NAME})",
                bygroups(token.Keyword, token.Whitespace, token.Name.Variable),
            ),
            (words(BUILT_IN, suffix=r"\b"), token.Keyword.Constant),
            (words([*RESERVED.intersection(FORMS), *CONNECTIVES], suffix=r"\b"), token.Keyword),
            # A keyword that is not reserved is a name where an operator or the end of the line follows it.
            (
                words(
                    [*CLAUSES, *FORMS.keys() - RESERVED],
                    suffix=r'\b(?=[ \t]+[\w(".]|(?<=steps)|(?<=continuous))',
                ),
                token.Keyword,
            ),
            (words([*FUNCTIONS, *LAWS], suffix=r"(?=\s*\()"), token.Name.Builtin),
            (_NAME, token.Name),
            (r"[()\[\]{},;:]", token.Punctuation),
            (r"[-+*/%^<>=!~≤≥≠−–×÷·∼]+", token.Operator),
            (r".", token.Text),
        ]
    }
