"""Syntax errors in how a comment, a sign or a number is written."""

import unicodedata
from itertools import pairwise

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.scene import Scene, starts_line

_SPELLINGS = {
    **dict.fromkeys(("&&", "&", "∧", "AND", "And"), "and"),
    **dict.fromkeys(("||", "|", "∨", "OR", "Or"), "or"),
    **dict.fromkeys(("!", "¬"), "not"),
    **dict.fromkeys(("<>", "~=", "/=", "!=="), "!="),
    **dict.fromkeys(("...", "…", "‥"), ".."),
    **dict.fromkeys((":=", "←"), "="),
    **dict.fromkeys(("elif", "elseif", "elsif"), "else if"),
    **{"**": "^", "=<": "<=", "=>": ">=", "===": "==", "∈": "in", "—": "-", "mod": "%", "√": "sqrt(…)"},
    **{"∑": "sum([…])", "∀": "for"},
}
_LATEX = {
    **{"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!="},
    **{"cdot": "*", "times": "*", "sim": "~", "in": "in"},
}
_MULTIPLES = {"k": "_000", "K": "_000", "M": "_000_000"}


def _comment(scene: Scene) -> Mistake | None:
    for position, (token, following) in enumerate(pairwise([*scene.line, scene.after])):
        sign = token + following if scene.touch(token, following) else token
        is_prose = following.isidentifier() and (scene.token.isidentifier() or scene.token.type == "NUMBER")
        opens = position == 0 or token is scene.token or is_prose
        if sign == "/*" or (token == "//" and opens) or (position == 0 and (token == "%" or sign == "--")):
            return scene.mistake("a comment starts with '#'", "it runs to the end of its line", at=token)
    return None


def _spelling(scene: Scene) -> Mistake | None:
    """A sign that is written otherwise here. It may be made of two tokens."""
    if scene.token in ("…", "..") and scene.before == ",":
        hint = "list every value, or write a range with no brackets, as in 0..5"
        return scene.mistake("a list cannot leave values out", hint)
    for first, last in ((scene.before, scene.token), (scene.token, scene.after), (scene.token, None)):
        sign = first + (last or "")
        is_whole = last is None or scene.touch(first, last)
        repair = _LATEX.get(sign[1:]) if sign.startswith("\\") else _SPELLINGS.get(sign)
        if is_whole and repair and (scene.after_value or not sign.isalpha()):
            message = f"'{sign}' is not part of this language"
            return scene.mistake(message, f"write {repair}", at=first, to=last)
    return None


def _prime(scene: Scene) -> Mistake | None:
    for offset in (0, 1):
        name, mark, sign = (scene.near(offset + k) for k in (-1, 0, 1))
        if mark in ("'", "’", "′") and scene.touch(name, mark) and sign in ("=", "~"):
            return scene.mistake(
                "a prime does not mark the next value", f"write next {name} {sign} …", at=mark
            )
    return None


def _stray_character(scene: Scene) -> Mistake | None:
    character = str(scene.token)
    if scene.token.type != "STRAY" or character == "?":
        return None
    if character == "\x1b":
        return scene.mistake("this is a terminal's colour code", "copy the text again, without colours")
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


def _numeral(scene: Scene) -> Mistake | None:
    token, before = scene.token, scene.before
    for number, sign in ((scene.near(-2), before), (before, token)):
        if sign == "%" and number.type == "NUMBER" and scene.touch(number, sign):
            hint = f"write {float(number) / 100:.10g}" + " * N" * (scene.keyword == "budget")
            return scene.mistake("'%' is the remainder of a division, not per cent", hint, at=number, to=sign)
    # Inside a law, the comma passes for a separator, and the parser stops after the digits.
    for offset in (0, -2) if "COLON" in scene.expected else (0,):
        whole, comma, part = (scene.near(offset + k) for k in (-1, 0, 1))
        is_joined = comma == "," and scene.touch(whole, comma) and scene.touch(comma, part)
        if is_joined and whole.type == part.type == "NUMBER" and "." not in whole:
            notes = [f"for thousands, write {whole}_{part}"] * (len(part) == 3 and whole != "0")
            notes += [f"for a decimal, write {whole}.{part}"]
            return scene.mistake("a number cannot hold a comma", *notes, at=whole, to=part)
    if before.type == token.type == "NUMBER" and token.startswith(".") and scene.touch(before, token):
        hint = "between thousands, write _ or nothing"
        return scene.mistake("a number has only one decimal point", hint, at=before, to=token)
    if before.type == "NUMBER" and len(token) == 3 and token.isdigit() and not scene.brackets:
        return scene.mistake("a number cannot hold a space", f"write {before}_{token}", at=before, to=token)
    runs_into_word = scene.after.isidentifier() and scene.touch(token, scene.after)
    if token.type == "NUMBER" and "NAME" in scene.expected and runs_into_word:
        return scene.mistake("a name cannot start with a digit", to=scene.after)
    return None


def _product(scene: Scene) -> Mistake | None:
    """Something straight after a number: a factor, or a unit."""
    token, number = scene.token, scene.before
    is_factor = token.type in ("NAME", "N", "T") or token == "("
    if number.type != "NUMBER" or not is_factor or not scene.after_value or starts_line(token):
        return None
    is_joined = scene.touch(number, token)
    if is_joined and token in _MULTIPLES and number.isdigit():
        notes = [f"write {number}{_MULTIPLES[token]}, or for a product, {number} * {token}"]
        return scene.mistake("a number cannot end in a letter", *notes, at=number, to=token)
    if token == "x" and not scene.ends_line and scene.after.type in ("NAME", "NUMBER", "N", "LPAR"):
        return scene.mistake("'x' does not multiply", "write *")
    if is_joined or token.type != "NAME":
        hint = f"write {number} * {'(…)' if token == '(' else token}"
        return scene.mistake("a product needs its '*'", hint, at=number, to=token)
    is_last = scene.ends_line and not scene.brackets
    if is_last and scene.keyword in ("param", "let", "reward", "cost", "budget"):
        notes = [f"to multiply, write {number} * {token}", "a unit belongs in a comment, after #"]
        return scene.mistake(f"'{token}' cannot follow a number", *notes)
    return None


RULES = (_comment, _spelling, _prime, _stray_character, _numeral, _product)
