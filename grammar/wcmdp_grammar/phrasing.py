"""Syntax errors that belong to one kind of statement."""

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import Scene, starts_line

_CONDITIONS = ("if", "when", "where")


def missing_name(scene: Scene) -> Mistake | None:
    words = [*scene.statement, scene.token]
    if words[:2] in (["state", "in"], ["arm", "for"], ["action", "{"], ["arm", "{"]) or (
        words[:2] == ["arm", "count"] and len(words) == 3
    ):
        return scene.mistake(f"this {scene.keyword} has no name", *scene.form, at=words[0])
    return None


def heading(scene: Scene) -> Mistake | None:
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


def condition(scene: Scene) -> Mistake | None:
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


def budget(scene: Scene) -> Mistake | None:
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


def use(scene: Scene) -> Mistake | None:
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


def objective(scene: Scene) -> Mistake | None:
    if scene.token in ("over", "by") and scene.near(-2) == "average":
        criterion, ending = ("total", "over … steps") if scene.token == "over" else ("discounted", "by …")
        hint = f"write {scene.keyword} {criterion} {scene.before} {ending}"
        return scene.mistake("an average is over the long run, and takes nothing more", hint)
    return None


RULES = (missing_name, heading, condition, budget, use, objective)
