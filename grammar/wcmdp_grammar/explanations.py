"""Says, in the user's words, why the parser stopped."""

from collections.abc import Mapping
from difflib import get_close_matches

from wcmdp_grammar import habits, nesting, phrasing, typography
from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import Scene, short, starts_line
from wcmdp_grammar.words import CLAUSES, FORMS, RESERVED, STATEMENTS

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
    specific = (*typography.RULES, *phrasing.RULES, *habits.RULES)
    for rule in (*specific, nesting.blocks, _reserved_word, nesting.brackets, _new_statement):
        if mistake := rule(scene):
            return mistake
    wanted = _wanted(scene, spellings)
    notes = scene.form if not scene.brackets and not (scene.wants_value and len(scene.statement) > 3) else ()
    if scene.statement_ended and scene.statement:
        return scene.missing(f"{wanted} is missing after '{short(scene.before)}'", *notes)
    if scene.token.type == "NAME":
        words = [spellings[name] for name in scene.expected if spellings.get(name, "").isalpha()]
        nearest = get_close_matches(scene.token.lower(), words, n=1, cutoff=0.75)
        notes = (f"did you mean '{nearest[0]}'?",) if nearest else (*scene.two_words, *notes)
    elif scene.token.type == "STRING" and "NAME" in scene.expected:
        notes = (f"a name has no quotes: write {'_'.join(scene.token[1:-1].split())}",)
    elif scene.token == "-":
        notes = (*scene.two_words, *notes)
    found = "nothing" if scene.at_end else f"'{short(scene.token)}'"
    return scene.mistake(f"expected {wanted}, but found {found}", *notes)


def _wanted(scene: Scene, spellings: Mapping[str, str]) -> str:
    if scene.wants_value:
        return "a value"
    if "NAME" in scene.expected:
        return "a name"
    words = {spellings[name] for name in scene.expected if name in spellings} - {"maximise", "minimise"}
    if "AT_MOST" in scene.expected and not scene.after_value:
        return "'<=', '==' or '>='"
    if "AT" in scene.expected:
        return "'at rate'"
    if "LBRACE" in scene.expected:
        return "'{'"
    if scene.after_value:
        words -= _OPERATORS
    options = [f"'{word}'" for word in sorted(words)] + [
        text for name, text in _PATTERNS.items() if name in scene.expected
    ]
    if scene.between_statements or options == ["the end"]:
        return "an operator, or the end of the statement" if scene.after_value else "a new statement"
    return " or ".join(filter(None, [", ".join(options[:-1]), *options[-1:]]))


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
    elif token == "action" and scene.wants_value:
        notes = ["to depend on the action, write the statement inside that action"]
    elif token == "next" and scene.wants_value:
        notes = ["to use the next value, give it a name with let, and read that both here and in next"]
    elif scene.before == "terminal":
        notes = ["write the value straight after 'terminal'"]
    elif scene.keyword == "table" and scene.before == "key":
        notes = [f'write it in quotes: "{token}"']
    role = "value" if scene.wants_value and scene.brackets[-1:] != ["{"] else "name"
    return scene.mistake(f"'{token}' is a reserved word, so it cannot be a {role}", *notes)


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
    if token == "for" and scene.block == "model":
        notes = ["it comes last in a budget, and after the name in an arm: budget r[x] <= … for x in …"]
    elif token == "continuous":
        notes = ["write time continuous"]
    elif token in ("when", "where", "count", "for"):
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
