"""A wrong page must fail, or the pages' own tests would prove nothing."""

import pytest

import wcmdp_dsl as wc
from tests.docs.pages import broken_links
from tests.docs.running import matches, run_page


@pytest.fixture
def run(tmp_path):
    def run_blocks(*fenced):
        page = tmp_path / "page.md"
        page.write_text("".join(f"```{info}\n{text}\n```\n" for info, text in fenced))
        run_page(page, tmp_path / "work")

    return run_blocks


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("a  b\nc", "a b c\n", True),
        ("bound 0.89...", "bound 0.8938", True),
        ("a\n...\nz", "a\nb\nc\nz", True),
        ("a ... z", "a z", True),
        ("... 1 ...", "a 1 b", True),
        ("...0", "10 20", True),
        ("... 1 ...", "a 12 b", False),
        ("a", "a b", False),
        ("b ...", "a b", False),
        ("a ... b ... c", "a c b", False),
    ],
)
def test_matching(shown, printed, expected):
    assert matches(shown, printed) is expected


def test_blocks_share_files_and_names(run, tmp_path):
    run(
        ('csv title="some.csv"', "id\n7"),
        ("python", "text = open('some.csv').read()"),
        ("pycon", ">>> text.split()\n['id', '7']"),
        ("console", "$ tail -n 1 \\\n  some.csv\n7\n$ rmabc --version\nrmabc ...\n$ ls taxi.wc"),
        ("console", "$ rmabc examples nothing\nerror: there is no example ..."),
        ("sh", "exit 1"),
    )
    assert (tmp_path / "work" / "some.csv").read_text() == "id\n7\n"


@pytest.mark.parametrize(
    ("info", "text", "fault"),
    [
        ("wc", "arm {", wc.Error),
        ("python", "1 / 0", ZeroDivisionError),
        ("pycon", ">>> 1\n2", AssertionError),
        ("console", "$ echo 1\n2", AssertionError),
        ("console", "$ rmabc examples nothing", AssertionError),
        ("console", "$ echo error: none\nerror: none", AssertionError),
        ("console", "rmabc --version", AssertionError),
        ("bash", "true", AssertionError),
    ],
)
def test_a_wrong_block_fails_with_its_place(run, info, text, fault):
    with pytest.raises(fault) as raised:
        run(("text", "first"), (info, text))
    assert raised.value.__notes__ == [f"in the {info} block at page.md:4"]


def test_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("# The `act` command, in full\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Top\n[a](other.md#the-act-command-in-full) [b](#top) [c](other.md#gone) ![d](gone.png) `[e](f)`"
    )
    assert broken_links(page) == ["other.md#gone", "gone.png"]
