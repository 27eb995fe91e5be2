"""Makes a report as a user does, and reads it as a browser would."""

import io
from contextlib import redirect_stderr, redirect_stdout
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

from wcmdp_dsl.cli import main

QUICK = ("--steps", "20", "--warmup", "10", "--runs", "3")

_VOID = {"meta", "link"}


def rmabc(*arguments, status=0):
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        found = main([str(argument) for argument in arguments])
    assert found == status, printed.getvalue()
    return printed.getvalue()


def report(directory, model, *options):
    """`model` is an example's name, or the text of a model."""
    if "\n" in model:
        (directory / "model.wc").write_text(model, "utf-8")
        model = directory / "model.wc"
    rmabc("report", model, "-o", directory / "page.html", "--jobs", "1", *options)
    return Page(directory / "page.html")


def text(element):
    return " ".join("".join(element.itertext()).split())


def number(written):
    return float(written.strip("±≤≥= %").replace(",", ""))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.path, self._tree = path, TreeBuilder()
        self.feed(path.read_text("utf-8"))
        self.root = self._tree.close()

    def handle_starttag(self, tag, attrs):
        self._tree.start(tag, dict(attrs))
        if tag in _VOID:
            self._tree.end(tag)

    def handle_endtag(self, tag):
        assert self._tree.end(tag).tag == tag

    def handle_data(self, data):
        self._tree.data(data)

    @property
    def opening(self):
        return text(self.root.find(".//header"))

    @property
    def sections(self):
        return {section.get("id"): section for section in self.root.iter("section")}

    @property
    def cards(self):
        """Each card's total, and its margin of error if it has one."""
        totals = self.root.findall(".//dd[@class='total']")
        return [[number(part) for part in text(total).split("±")] for total in totals]

    def table(self, section):
        heading, *rows = ([text(cell) for cell in row] for row in self.sections[section].iter("tr"))
        return {row[0]: dict(zip(heading, row, strict=True)) for row in rows}
