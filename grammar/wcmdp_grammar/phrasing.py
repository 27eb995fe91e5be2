"""Syntax errors that belong to one kind of statement."""

from difflib import get_close_matches

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import Scene, starts_line

_CONDITIONS = ("if", "when", "where")
_PAIRS = "for each pair of values, put the pairs in a table, one to a row, and write for row in TABLE"
_FOR_PAIRS = {
    "arm": _PAIRS,
    "action": "for 3 × 4 pairs of values, write for k in 0..11, then let a = k // 4 and let b = k % 4",
    "budget": f"a resource has one index; {_PAIRS}",
    "jump": "write one jump for each value of the shorter list, or draw one of the values with ~",
}


def _missing_name(scene: Scene) -> Mistake | None:
    words = [*scene.statement, scene.token]
    if words[:2] in (["state", "in"], ["arm", "for"], ["action", "{"], ["arm", "{"]) or (
        words[:2] == ["arm", "count"] and len(words) == 3
    ):
        return scene.mistake(f"this {scene.keyword} has no name", *scene.form, at=words[0])
    return None


def _heading(scene: Scene) -> Mistake | None:
    token = scene.token
    if scene.keyword == "arm" and token == "for" and "count" in scene.statement and not scene.brackets:
        return scene.mistake("'for' comes before 'count'", "write arm NAME for X in LIST count NUMBER { … }")
    if scene.keyword == "action" and token == "(" and len(scene.statement) == 2:
        family = (
            f"for one action for each value, write action {scene.before} for {scene.after} in LIST {{ … }}"
        )
        hint = family if scene.after.type == "NAME" else f"write action {scene.before} {{ … }}"
        return scene.mistake("an action takes no arguments", hint)
    if (
        scene.keyword in ("policy", "solver")
        and scene.brackets
        and token.type == "NUMBER"
        and not scene.wants_value
    ):
        return scene.mistake("an option needs its name", *scene.form)
    return None


def _second_loop(scene: Scene) -> Mistake | None:
    is_second = scene.token == "for" or (scene.token == "," and scene.near(2) == "in")
    if not is_second or scene.brackets or "for" not in scene.statement or scene.keyword not in _FOR_PAIRS:
        return None
    return scene.mistake(f"this {scene.keyword} already has its one 'for'", _FOR_PAIRS[scene.keyword])


def _second_variable(scene: Scene) -> Mistake | None:
    keyword, name, sign = scene.keyword, scene.after, scene.near(2)
    names_one = keyword in ("param", "state", "start", "let", "draw", "next")
    if names_one and scene.token == "," and scene.between_statements and sign in ("=", "~", "in"):
        hint = f"in place of the comma, begin another: {keyword} {name} {sign} …"
        return scene.mistake(f"a {keyword} statement is about one name", hint)
    return None


def _table(scene: Scene) -> Mistake | None:
    if scene.keyword == "table" and scene.expected == {"KEY"} and scene.statement_ended:
        meaning = "the key is a column that tells the rows apart, such as an id or the number of the week"
        return scene.missing("this table has no key", *scene.form, meaning)
    return None


def _condition(scene: Scene) -> Mistake | None:
    token = scene.token
    if token not in _CONDITIONS or starts_line(token) or scene.brackets or scene.wants_value:
        return None
    if scene.keyword == "action" and "WHEN" in scene.expected:
        return scene.mistake("an action's condition follows 'when'", f"write when in place of {token}")
    if scene.keyword == "state" and "WHERE" in scene.expected:
        return scene.mistake("a condition on states follows 'where'", f"write where in place of {token}")
    if scene.keyword == "jump" and "WHEN" in scene.expected:
        return scene.mistake("a jump's condition follows 'when'", f"write when in place of {token}")
    if scene.keyword == "jump" and "AT" in scene.expected:
        return scene.mistake("a jump's condition comes last", "write jump … at rate RATE when CONDITION")
    if token != "if" and scene.keyword in ("reward", "cost", "use", "next"):
        hint = "write if CONDITION then VALUE else VALUE"
        return scene.mistake(f"'{scene.keyword}' takes its condition inside its value", hint)
    return None


def _budget(scene: Scene) -> Mistake | None:
    token = scene.token
    if scene.keyword != "budget":
        return None
    awaits_sign = "AT_MOST" in scene.expected and not scene.after_value and not scene.brackets
    if awaits_sign and token in ("<", ">", "="):
        hint = "write <= for at most, or == for exactly" if token == "=" else f"write {token}="
        return scene.mistake(f"a budget cannot use '{token}'", hint)
    if awaits_sign and token in ("(", "+", "*", "/"):
        hint = "it is already the total over all arms; to limit a sum, let the actions use one more resource"
        return scene.mistake("a budget limits one resource, by its name", hint, *scene.form)
    if scene.before == "budget" and token.type == "NUMBER" and scene.after.type in ("AT_MOST", "AT_LEAST"):
        hint = "for a limit on both sides, write one budget with >= and another with <="
        return scene.mistake("a budget starts with its resource", *scene.form, hint)
    if token in ("per", "each", "every") and scene.between_statements:
        return scene.mistake("a budget holds at every step", f"leave out '{token} {scene.after}'")
    return None


def _use(scene: Scene) -> Mistake | None:
    awaits_of = "OF" in scene.expected and not scene.wants_value and "of" not in scene.statement[2:]
    if scene.keyword != "use" or not awaits_of:
        return None
    if scene.before == "of":
        return scene.mistake("the amount is missing", f"write use 1 of {scene.token}", at=scene.before)
    if scene.token.type == "NAME":
        return scene.mistake("'of' is missing before the resource", f"write use … of {scene.token}")
    if len(scene.statement) == 2 and scene.before.type == "NAME":
        hint = f"write use {scene.after if scene.token == '=' else 1} of {scene.before}"
        return scene.mistake("a use gives an amount, and then a resource", hint, at=scene.before)
    return None


def _objective(scene: Scene) -> Mistake | None:
    if scene.token in ("over", "by") and scene.near(-2) == "average":
        criterion, ending = ("total", "over … steps") if scene.token == "over" else ("discounted", "by …")
        hint = f"write {scene.keyword} {criterion} {scene.before} {ending}"
        return scene.mistake("an average is over the long run, and takes nothing more", hint)
    if scene.token.type != "NAME" or scene.statement_ended or starts_line(scene.token):
        return None
    if "STEPS" in scene.expected and scene.after_value and not scene.brackets:
        hint = f"write steps in place of {scene.token}, however long a step is"
        return scene.mistake("a horizon is counted in 'steps'", hint)
    is_misspelt = get_close_matches(scene.token.lower(), ("reward", "cost"), cutoff=0.75)
    if scene.expected == {"REWARD", "COST"} and not is_misspelt:
        measure = "reward" if scene.keyword.startswith("max") else "cost"
        hint = f"write {measure} in place of {scene.token}, and say what it is in the arm: {measure} VALUE"
        return scene.mistake("an objective is about the reward, or the cost", hint)
    return None


RULES = (
    _missing_name,
    _heading,
    _second_loop,
    _second_variable,
    _table,
    _condition,
    _budget,
    _use,
    _objective,
)
