"""Reads the manual's pages: their fenced blocks, links and headings."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Block(NamedTuple):
    language: str
    title: str | None
    text: str
    line: int
    """Of the opening fence, from 1."""


def blocks(page):
    for token in _tokens(page):
        if token.type == "fence":
            title = re.search(r'title="([^"]+)"', token.info)
            language = token.info.strip().partition(" ")[0]
            yield Block(language, title and title[1], token.content, token.map[0] + 1)


def broken_links(page):
    """The links and images that name a missing file, or a missing heading of a page."""
    inline = (child for token in _tokens(page) for child in token.children or ())
    targets = (child.attrGet("href") or child.attrGet("src") for child in inline)
    return [target for target in targets if target and not _resolves(page, urlsplit(target))]


def _resolves(page, link):
    if link.scheme:
        return True
    file = page.parent / unquote(link.path) if link.path else page
    if not file.exists():
        return False
    return not link.fragment or file.suffix != ".md" or unquote(link.fragment) in _anchors(file)


def _anchors(page):
    """As GitHub makes them from the headings."""
    tokens = _tokens(page)
    headings = (tokens[at + 1] for at, token in enumerate(tokens) if token.type == "heading_open")
    titles = ("".join(child.content for child in heading.children) for heading in headings)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))
