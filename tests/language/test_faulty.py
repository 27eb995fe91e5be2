import pytest

from tests.language.pinning import FAULTY, pinned_in, said_of


@pytest.mark.parametrize("path", FAULTY, ids=lambda path: path.stem)
def test_a_slip_gets_its_pinned_message(path):
    said = said_of(path)
    assert said == pinned_in(path)
    assert said[1].startswith(f"  ┌ {path.name}:")


def test_the_folder_is_found():
    assert len(FAULTY) >= 150
