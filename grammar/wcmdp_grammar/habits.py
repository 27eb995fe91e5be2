"""Syntax errors that come from the habits of other languages."""

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import Scene, starts_line

_CHOICE = "if CONDITION then VALUE else VALUE"


def _equals_sign(scene: Scene) -> Mistake | None:
    token, before = scene.token, scene.before
    if token in ("+", "-", "*") and scene.after == "=" and "EQUAL" in scene.expected:
        hint = f"write {scene.keyword} {before} = {before} {token} …"
        return scene.mistake(f"'{token}=' is not part of this language", hint, to=scene.after)
    if token in ("=", ":") and scene.wants_value and before.isalpha():
        return scene.mistake(f"'{before}' takes no '{token}'", f"write the value straight after '{before}'")
    starts_anew = starts_line(before) and scene.between_statements
    if token == "=" and "IS_EQUAL" in scene.expected and scene.after_value and not starts_anew:
        if (
            scene.brackets[-1:] == ["("]
            and scene.near(-2) in ("(", ",")
            and not {"if", "when"} & set(scene.statement)
        ):
            return scene.mistake("arguments have no names", f"leave out '{before} =', and give them in order")
        if scene.brackets[-1:] != ["{"]:
            return scene.mistake("'=' gives a name its value, and cannot compare", "to compare, write ==")
    return None


def _conditional(scene: Scene) -> Mistake | None:
    if scene.token == "?":
        return scene.mistake("'?' is not part of this language", f"write {_CHOICE}")
    if scene.token == "if" and scene.wants_value:
        return scene.mistake("an 'if' inside a larger expression needs parentheses", f"write ({_CHOICE})")
    begins = scene.between_statements and (starts_line(scene.token) or not scene.after_value)
    if scene.token == "if" and begins:
        notes = [
            f"put it in the value, as in reward {_CHOICE}",
            "to make an action unavailable, give it a when",
        ]
        return scene.mistake("'if' chooses between values, not between statements", *notes)
    if scene.token == "if" and scene.after_value:
        filters = "for" in scene.statement and scene.brackets[-1:] == ["["]
        hint = (
            "to leave entries out of a sum, write [if … then x else 0 for x in …]"
            if filters
            else f"write {_CHOICE}"
        )
        return scene.mistake("the condition comes before the values", hint)
    if "ELSE" in scene.expected and scene.statement_ended:
        return scene.missing("this 'if' has no 'else'", "say what the value is otherwise, as in else 0")
    if (
        scene.token == ","
        and scene.brackets[-1:] == ["("]
        and scene.statement[scene.statement.index("(") - 1] == "if"
    ):
        return scene.mistake("'if' is not a function", f"write {_CHOICE}")
    if "THEN" in scene.expected and scene.token.type not in ("RPAR", "RSQB"):
        return scene.missing("'then' is missing after the condition", f"write {_CHOICE}")
    return None


def _comparison(scene: Scene) -> Mistake | None:
    token = scene.token
    if not scene.after_value:
        return None
    if token in ("<", "<=", ">", ">=", "==", "≤", "≥") and "AND" in scene.expected:
        return scene.mistake("comparisons cannot be chained", "join them with and, as in 0 < x and x < 5")
    if token == "not" and scene.after == "in":
        return scene.mistake("'not in' is not part of this language", "write not (x in list)", to=scene.after)
    follows_in = "in" in scene.statement[-3:] and not scene.brackets
    if token in ("to", ":") and follows_in and scene.after.type == "NUMBER":
        return scene.mistake("a range is written with '..'", f"write {scene.before}..{scene.after}")
    if token == "is" and "IS_EQUAL" in scene.expected:
        return scene.mistake("'is' is not part of this language", "to compare, write ==")
    return None


def _lists(scene: Scene) -> Mistake | None:
    token, bracket = scene.token, scene.brackets[-1] if scene.brackets else ""
    is_index = (
        token == "," and bracket == "[" and "COMMA" not in scene.expected and "for" not in scene.statement
    )
    if is_index or (token.type == "NUMBERS" and scene.touch(scene.before, token) and scene.before != "]"):
        return scene.mistake("each index needs brackets of its own", "write matrix[i][j]")
    if token == "for" and bracket in ("(", "{"):
        hint = (
            "write sum([… for x in …])" if bracket == "(" else "for a law, write categorical([… for k in …])"
        )
        return scene.mistake("a list made with 'for' needs square brackets", hint)
    if token == ";" and bracket == "[":
        return scene.mistake("each row of a matrix is a list of its own", "write [[1, 0], [0, 1]]")
    if token in ("=", ">") and bracket == "{" and "~" in scene.statement:
        return scene.mistake(
            "a law puts ':' between a value and its probability", "write {value: probability, …}"
        )
    if token == ":" and bracket in ("[", "(") and "~" in scene.statement:
        return scene.mistake(
            "a law goes between braces", "write {value: probability, …}", at=scene.brackets[-1]
        )
    if token == ":" and bracket == "[" and scene.after.type == "NUMBER":
        return scene.mistake("a list has no slices", "write [list[k] for k in low..high]")
    if token == "else" and bracket == "{" and scene.after == ":":
        return scene.mistake("a law names every outcome", "give the value, with 1 - … as its probability")
    if token == "," and not bracket and scene.before.endswith("]") and scene.after.startswith("["):
        return scene.mistake("the rows of a matrix go inside one more pair of brackets", "write [[…], […]]")
    if token == "," and bracket == "(" and "COMMA" not in scene.expected and scene.after_value:
        return scene.mistake("parentheses hold one value", "write a list as [a, b], and labels as {a, b}")
    return None


def _module(scene: Scene) -> Mistake | None:
    if scene.token != "(" or scene.before.type != "FIELD":
        return None
    function = scene.before[1:].strip()
    if not scene.touch(scene.before, scene.token) and scene.near(2) == ")":
        hint = f'write ."{function} ({scene.after})"'
        return scene.mistake("this column's name needs quotes", hint, at=scene.before, to=scene.near(2))
    return scene.mistake(
        "a function is called by its name alone", f"write {function}(…)", at=scene.near(-2), to=scene.before
    )


RULES = (_equals_sign, _comparison, _conditional, _lists, _module)
