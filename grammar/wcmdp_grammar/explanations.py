"""Says, in the user's words, why the parser stopped."""

from collections.abc import Mapping
from difflib import get_close_matches

from lark import Token

from wcmdp_grammar.habits import HABITS
from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import CLOSERS, Scene, starts_line
from wcmdp_grammar.words import CLAUSES, FORMS, RESERVED, STATEMENTS, Block

_WHERE: dict[Block, str] = {
    "model": "outside the arms",
    "arm": "in an arm, outside its actions",
    "action": "inside an action",
}
_SYNONYMS = {
    **dict.fromkeys(("const", "constant", "parameter", "var", "set", "define"), "param"),
    **dict.fromkeys(("constraint", "subject", "limit", "resource", "capacity"), "budget"),
    **dict.fromkeys(("objective", "goal", "max", "discount", "horizon"), "maximize"),
    **dict.fromkeys(("init", "initial", "initially"), "start"),
    **dict.fromkeys(("consume", "consumes", "needs", "requires"), "use"),
    **dict.fromkeys(("import", "load", "data", "read"), "table"),
    **dict.fromkeys(("class", "agent", "bandit"), "arm"),
    **{"min": "minimize", "sample": "draw", "return": "reward", "penalty": "cost"},
}
_OPERATORS = frozenset(["+", "//", "%", "^", "..", "<", ">", "==", "[", "(", "and", "or", "in"])
_PATTERNS = {"STRING": "text in double quotes", "TILDE": "'~'", "$END": "the end"}


def explain(scene: Scene, spellings: Mapping[str, str]) -> Mistake:
    """`spellings` gives the text of each terminal that has only one."""
    for rule in (*HABITS, _blocks, _reserved_word, _brackets, _use, _new_statement):
        if mistake := rule(scene):
            return mistake
    wanted = _wanted(scene, spellings)
    notes = scene.form if not scene.brackets and not (scene.wants_value and len(scene.statement) > 3) else ()
    if scene.statement_ended and scene.statement:
        return scene.missing(f"{wanted} is missing after '{_short(scene.before)}'", *notes)
    if scene.token.type == "NAME":
        words = [spellings[name] for name in scene.expected if spellings.get(name, "").isalpha()]
        nearest = get_close_matches(scene.token.lower(), words, n=1, cutoff=0.75)
        notes = (f"did you mean '{nearest[0]}'?",) if nearest else (*_two_words(scene), *notes)
    elif scene.token == "-":
        notes = (*_two_words(scene), *notes)
    found = "nothing" if scene.at_end else f"'{_short(scene.token)}'"
    return scene.mistake(f"expected {wanted}, but found {found}", *notes)


def _short(token: Token) -> str:
    return token if len(token) <= 30 and "\n" not in token else f"{token.split()[0][:20]}…"


def _wanted(scene: Scene, spellings: Mapping[str, str]) -> str:
    if scene.wants_value:
        return "a value"
    if "NAME" in scene.expected:
        return "a name"
    words = {spellings[name] for name in scene.expected if name in spellings} - {"maximise", "minimise"}
    if "AT_MOST" in scene.expected and not scene.after_value:
        return "'<=', '==' or '>='"
    if scene.after_value:
        words -= _OPERATORS
    options = [f"'{word}'" for word in sorted(words)] + [
        text for name, text in _PATTERNS.items() if name in scene.expected
    ]
    if scene.between_statements or options == ["the end"]:
        return "an operator, or the end of the statement" if scene.after_value else "a new statement"
    return " or ".join(filter(None, [", ".join(options[:-1]), *options[-1:]]))


def _two_words(scene: Scene) -> tuple[str, ...]:
    """A note for a name that was written as two words."""
    second = scene.after if scene.token == "-" else scene.token
    is_declared = scene.near(-2) in (*FORMS, "of") and scene.near(-2) not in ("reward", "cost")
    is_label = scene.brackets[-1:] == ["{"] and scene.keyword == "state"
    if scene.before.type != "NAME" or second.type != "NAME" or starts_line(scene.token):
        return ()
    if is_label:
        return (f'for one label of two words, write "{scene.before} {second}"',)
    return (f"a name is one word, such as {scene.before}_{second}",) * is_declared


def _blocks(scene: Scene) -> Mistake | None:
    """A statement in the wrong block, or braces that do not match."""
    token = scene.token
    if not scene.between_statements:
        return None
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
    elif token == "next" and scene.block == "arm":
        notes = ["each action says how the state moves; a let can hold what they share"]
    home = "in an arm or an action" if len(homes) > 1 else _WHERE[homes[0]]
    return scene.mistake(f"'{token}' belongs {home}", *notes)


def _reserved_word(scene: Scene) -> Mistake | None:
    token = scene.token
    if token not in RESERVED or "NAME" not in scene.expected or scene.statement_ended:
        return None
    if token not in FORMS and (scene.wants_value or scene.after.type == "NAME"):
        return None
    notes = [f"choose another name, such as {token}_1"]
    if token in ("N", "t"):
        meaning, other = ("the total number of arms", "arms") if token == "N" else ("the step", "age")
        notes = [f"{token} is {meaning}; choose another name, such as {other}"]
    elif scene.brackets[-1:] == ["{"]:
        notes = [f'as a label, write it in quotes: "{token}"']
    elif token == "state" and scene.keyword != "state":
        notes = ["write the name that the arm's state statement gives to the variable"]
    elif scene.keyword == "table" and scene.before == "key":
        notes = [f'write it in quotes: "{token}"']
    return scene.mistake(f"'{token}' is a reserved word, so it cannot be a name", *notes)


def _brackets(scene: Scene) -> Mistake | None:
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
    if (
        starts_value
        and "COMMA" in scene.expected
        and (bracket != "{" or "~" not in scene.statement or ":" in scene.statement)
    ):
        return scene.missing(f"a comma is missing before '{_short(token)}'", *_two_words(scene))
    if (
        token == ","
        and bracket == "["
        and scene.near(-1).line != bracket.line
        and "COMMA" not in scene.expected
    ):
        return scene.mistake("a comma is missing before this row", at=bracket)
    return None


def _use(scene: Scene) -> Mistake | None:
    if (
        scene.keyword != "use"
        or "OF" not in scene.expected
        or scene.wants_value
        or "of" in scene.statement[2:]
    ):
        return None
    if scene.before == "of":
        return scene.mistake("the amount is missing", f"write use 1 of {scene.token}", at=scene.before)
    if scene.token.type == "NAME":
        return scene.mistake("'of' is missing before the resource", f"write use … of {scene.token}")
    if len(scene.statement) == 2 and scene.before.type == "NAME":
        return scene.mistake(
            "a use needs an amount and a resource", f"write use 1 of {scene.before}", at=scene.before
        )
    return None


def _new_statement(scene: Scene) -> Mistake | None:
    """A line that starts with no keyword."""
    token, after = scene.token, scene.after
    begins = starts_line(token) or scene.before in ("{", "}", ";")
    if not scene.between_statements or not begins or not token.isidentifier():
        return None
    keywords = STATEMENTS[scene.block]
    nearest = get_close_matches(token.lower(), keywords, n=1, cutoff=0.7)
    meant = _SYNONYMS.get(token.lower()) or (nearest[0] if nearest else None)
    if meant == "param" and scene.block != "model":
        meant = "let"
    if token in ("when", "where", "count", "for"):
        owner = {"when": "action", "where": "state", "count": "arm", "for": "action"}[token]
        notes = [
            f"it belongs in the heading: {FORMS[owner]}"
            if owner != "state"
            else "it follows a state's values"
        ]
    elif after in ("=", "~") and meant != "maximize":
        starters = {"model": ["param"], "arm": ["let", "start"], "action": ["next", "let"]}[scene.block]
        starters = starters if after == "=" else {"action": ["next", "draw"]}.get(scene.block, ["start"])
        notes = ["write " + ", or ".join(f"{starter} {token} {after} …" for starter in starters)]
    elif meant and token not in CLAUSES:
        notes = [f"did you mean '{meant}'?" if nearest == [meant] else f"write {FORMS[meant]}"]
    else:
        shown = [keyword for keyword in keywords if not keyword.endswith("ise")]
        notes = [f"the statements here are {', '.join(shown)}", "a comment starts with #"]
    return scene.mistake(f"a statement cannot start with '{token}'", *notes)
