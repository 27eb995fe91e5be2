"""Syntax errors that come from the habits of other languages, of papers and of spreadsheets."""

import unicodedata
from itertools import pairwise

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import Scene, starts_line

_CHOICE = "if CONDITION then VALUE else VALUE"
_SPELLINGS = {
    **dict.fromkeys(("&&", "&", "∧", "AND", "And"), "and"),
    **dict.fromkeys(("||", "|", "∨", "OR", "Or"), "or"),
    **dict.fromkeys(("!", "¬"), "not"),
    **dict.fromkeys(("<>", "~=", "/=", "!=="), "!="),
    **dict.fromkeys(("...", "…", "‥"), ".."),
    **dict.fromkeys((":=", "←"), "="),
    **dict.fromkeys(("elif", "elseif", "elsif"), "else if"),
    **{"**": "^", "=<": "<=", "=>": ">=", "===": "==", "∈": "in", "—": "-", "mod": "%", "√": "sqrt(…)"},
    **{"∑": "sum([…])", "∀": "for", "?": _CHOICE},
}


def comment(scene: Scene) -> Mistake | None:
    line = [*scene.line, scene.after]
    for position, (token, following) in enumerate(pairwise(line)):
        sign = token + following if scene.touch(token, following) else token
        opens = (
            position == 0 or token is scene.token or (following.type == "NAME" and scene.token.type == "NAME")
        )
        if sign == "/*" or (token == "//" and opens) or (position == 0 and (token == "%" or sign == "--")):
            return scene.mistake("a comment starts with '#'", "it runs to the end of its line", at=token)
    return None


def spelling(scene: Scene) -> Mistake | None:
    """A sign that is written otherwise here. It may be made of two tokens."""
    for first, last in ((scene.before, scene.token), (scene.token, scene.after), (scene.token, None)):
        sign = first + (last or "")
        is_whole = last is None or scene.touch(first, last)
        if is_whole and sign in _SPELLINGS and (scene.after_value or not sign.isalpha()):
            message = f"'{sign}' is not part of this language"
            return scene.mistake(message, f"write {_SPELLINGS[sign]}", at=first, to=last)
    return None


def stray_character(scene: Scene) -> Mistake | None:
    character = str(scene.token)
    if scene.token.type != "STRAY":
        return None
    if character in "'’′" and scene.touch(scene.before, scene.token) and scene.after in ("=", "~"):
        return scene.mistake("the next value needs no prime", f"write next {scene.before} {scene.after} …")
    if character in "'‘’`«‚":
        return scene.mistake("text goes between double quotes", 'write "…"')
    if character in '"“”„':
        return scene.mistake("this text has no closing quote on its line")
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    plain = unicodedata.normalize("NFKC", character)
    if plain != character and plain.isascii():
        notes = [f"write {plain}"]
    elif unicodedata.category(character) == "Sc":
        notes = ["numbers have no units; a comment, after #, can give them"]
    else:
        notes = ["a statement may go on over several lines without it"] * (character == "\\")
    shown = f"'{character}'" if character.isascii() and character.isprintable() else f"'{character}' ({name})"
    return scene.mistake(f"the character {shown} has no meaning here", *notes)


def numeral(scene: Scene) -> Mistake | None:
    token, before, after = scene.token, scene.before, scene.after
    for number, sign in ((scene.near(-2), before), (before, token)):
        if sign == "%" and number.type == "NUMBER" and scene.touch(number, sign):
            hint = f"write {float(number) / 100:.10g}" + " * N" * (scene.keyword == "budget")
            return scene.mistake("'%' is the remainder of a division, not per cent", hint, at=number, to=sign)
    if before.type != "NUMBER":
        return None
    if token == "," and after.type == "NUMBER" and scene.touch(before, token) and scene.touch(token, after):
        notes = [f"for a decimal, write {before}.{after}"]
        notes += [f"for thousands, write {before}_{after}"] * (len(after) == 3 and before != "0")
        return scene.mistake("a number cannot hold a comma", *notes, at=before, to=after)
    if token.type == "NUMBER" and len(token) == 3 and token.isdigit() and not scene.brackets:
        return scene.mistake("a number cannot hold a space", f"write {before}_{token}", at=before, to=token)
    if scene.touch(before, token) and (token.type in ("NAME", "N", "T") or token == "("):
        hint = f"write {before} * {'(…)' if token == '(' else token}"
        return scene.mistake("a product needs its '*'", hint, at=before, to=token)
    return None


def equals_sign(scene: Scene) -> Mistake | None:
    token, before = scene.token, scene.before
    if (
        scene.keyword == "budget"
        and "AT_MOST" in scene.expected
        and not scene.after_value
        and token in ("<", ">", "=")
    ):
        hint = "write <= for at most, or == for exactly" if token == "=" else f"write {token}="
        return scene.mistake(f"a budget cannot use '{token}'", hint)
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


def conditional(scene: Scene) -> Mistake | None:
    if scene.token == "if" and scene.wants_value:
        return scene.mistake("an 'if' inside a larger expression needs parentheses", f"write ({_CHOICE})")
    if scene.token == "if" and scene.keyword == "action" and "WHEN" in scene.expected:
        return scene.mistake("an action's condition follows 'when'", "write when in place of if")
    if scene.token == "if" and scene.keyword == "state" and not starts_line(scene.token):
        return scene.mistake("a condition on states follows 'where'", "write where in place of if")
    if (
        scene.token == "if"
        and scene.between_statements
        and (starts_line(scene.token) or not scene.after_value)
    ):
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
    if "THEN" in scene.expected and (scene.statement_ended or scene.token in (":", "{", ",")):
        return scene.missing("'then' is missing after the condition", f"write {_CHOICE}")
    if (
        scene.token == ","
        and scene.brackets[-1:] == ["("]
        and scene.statement[scene.statement.index("(") - 1] == "if"
    ):
        return scene.mistake("'if' is not a function", f"write {_CHOICE}")
    return None


def comparison(scene: Scene) -> Mistake | None:
    token = scene.token
    if not scene.after_value:
        return None
    if token in ("<", "<=", ">", ">=", "==", "≤", "≥") and "AND" in scene.expected:
        return scene.mistake("comparisons cannot be chained", "join them with and, as in 0 < x and x < 5")
    if token == "not" and scene.after == "in":
        return scene.mistake("'not in' is not part of this language", "write not (x in list)", to=scene.after)
    if (
        token in ("to", ":")
        and "in" in scene.statement[-3:]
        and not scene.brackets
        and scene.after.type == "NUMBER"
    ):
        return scene.mistake("a range is written with '..'", f"write {scene.before}..{scene.after}")
    if token == "is" and "IS_EQUAL" in scene.expected:
        return scene.mistake("'is' is not part of this language", "to compare, write ==")
    return None


def lists(scene: Scene) -> Mistake | None:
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
    if token == "," and bracket == "(" and "COMMA" not in scene.expected and scene.after_value:
        return scene.mistake("parentheses hold one value", "write a list as [a, b], and labels as {a, b}")
    return None


HABITS = (comment, spelling, stray_character, numeral, equals_sign, conditional, comparison, lists)
