import pytest

from tests.docs.pages import PAGES, broken_links
from tests.docs.running import run_page

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_every_block_runs(page, tmp_path):
    run_page(page, tmp_path)


@each_page
def test_every_link_resolves(page):
    assert broken_links(page) == []
