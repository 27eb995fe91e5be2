"""Syntax errors in what lies inside what: blocks, and brackets."""

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import CLOSERS, Scene, short, starts_line
from wcmdp_grammar.words import FORMS, RESERVED, STATEMENTS, Block

_WHERE: dict[Block, str] = {
    "model": "outside the arms",
    "arm": "in an arm, outside its actions",
    "action": "inside an action",
}


def blocks(scene: Scene) -> Mistake | None:
    """A statement in the wrong block, or braces that do not match."""
    token = scene.token
    if not scene.between_statements:
        return None
    if token.startswith("end") and scene.block != "model" and starts_line(token) and scene.ends_line:
        return scene.mistake(f"a block ends with '}}', not with '{token}'")
    if token == "}":
        return scene.mistake(
            "this '}' closes nothing", "remove it, or look above for an arm that is closed too soon"
        )
    is_statement = token in FORMS and (token in RESERVED or starts_line(token))
    if not is_statement and not scene.at_end:
        return None
    homes = [block for block, keywords in STATEMENTS.items() if token in keywords]
    order = list(STATEMENTS)
    belongs_outside = scene.at_end or order.index(homes[0]) < order.index(scene.block)
    if belongs_outside and scene.unclosed_braces > 0 and scene.blocks:
        name, brace = scene.blocks[-1]
        where = "at the end" if scene.at_end else f"before the '{token}' on line {token.line}"
        return scene.mistake(
            f"the '{{' of {name} is never closed", f"a '}}' is needed {where}, or sooner", at=brace
        )
    if not homes:
        return None
    notes = {"let": ["for a constant, write param"], "param": ["for a shorthand here, write let"]}.get(
        token, []
    )
    if scene.unclosed_braces < 0 and not belongs_outside:
        notes = ["there is one '}' too many above"]
    elif token in ("transition", "rates") and scene.block == "arm":
        notes = ["each action has a matrix of its own; a let can hold one that they share"]
    home = "in an arm or an action" if len(homes) > 1 else _WHERE[homes[0]]
    return scene.mistake(f"'{token}' belongs {home}", *notes)


def brackets(scene: Scene) -> Mistake | None:
    token = scene.token
    if not scene.brackets:
        is_spare = token in (")", "]") and scene.after_value
        return scene.mistake(f"this '{token}' closes nothing") if is_spare else None
    bracket = scene.brackets[-1]
    closer = CLOSERS[bracket]
    can_close = {")": "RPAR", "]": "RSQB", "}": "RBRACE"}[closer] in scene.expected
    if can_close and (scene.statement_ended or token in (*CLOSERS.values(), "then", "else", "of")):
        where = "at the end" if scene.at_end else f"before the '{token}' on line {token.line}"
        return scene.mistake(
            f"this '{bracket}' is never closed", f"a '{closer}' is needed {where}", at=bracket
        )
    starts_value = token.type in ("NUMBER", "NUMBERS", "NAME", "STRING")
    may_lack_colon = bracket == "{" and "~" in scene.statement and ":" not in scene.statement
    if starts_value and "COMMA" in scene.expected and not may_lack_colon:
        return scene.missing(f"a comma is missing before '{short(token)}'", *scene.two_words)
    return None
