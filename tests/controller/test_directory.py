"""Writing a controller's directory."""

import ast
import json
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import wcmdp_dsl as wc
from tests.support.disks import size_limit
from tests.support.models import example, random_models
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import InfeasibleError
from wcmdp_dsl.runtime.recipe import Certificate
from wcmdp_dsl.runtime.storage import bundle, replacing


def contents(directory):
    return {path.relative_to(directory): path.read_bytes() for path in directory.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def other():
    return wc.compile(example("two_steps", arms=10), "lp_update")


@pytest.fixture(params=["in one step", "by two renames"])
def either_swap(request, monkeypatch):
    if request.param == "by two renames":
        monkeypatch.setattr(replacing, "_exchange", lambda one, other: False)


def same(one, other):
    if isinstance(one, np.ndarray):
        return one.shape == other.shape and (one == other).all()
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(same, one, other))
    if hasattr(one, "__dataclass_fields__"):
        return all(same(getattr(one, name), getattr(other, name)) for name in one.__dataclass_fields__)
    return one == other


@settings(max_examples=8)
@given(random_models())
def test_a_model_comes_back_as_it_was(tmp_path, model):
    try:
        controller = wc.compile(model, "myopic")
    except InfeasibleError:
        return
    controller.save(tmp_path / "c")
    loaded = wc.load_controller(tmp_path / "c")
    assert same(loaded.model, model) and same(loaded.recipe.guide, controller.recipe.guide)
    assert (loaded.certificate, loaded.recipe.policy) == (controller.certificate, controller.recipe.policy)


def test_another_process_writes_the_same_bytes(enter):
    first = contents(enter())
    compile_ = ["compile", "taxi", "-D", "fleet=20", "--policy", "lp_update(horizon=2)", "-o", "deep/again"]
    subprocess.run([sys.executable, "-m", "wcmdp_dsl", *compile_], check=True, capture_output=True)
    assert contents(Path("deep/again")) == first
    wc.load_controller("c").save("copy")
    assert contents(Path("copy")) == first


def test_the_copied_runtime_imports_nothing_that_is_left_behind():
    files = bundle.runtime_files()
    for name, code in files.items():
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("wcmdp_"):
                path = node.module.replace(".", "/")
                assert f"{path}.py" in files or f"{path}/__init__.py" in files, (
                    f"{name} imports {node.module}"
                )


def test_the_users_files_are_kept_and_old_code_is_not(enter, other, either_swap):
    directory = enter()
    own = ["memory.npz", "weeks/1/states.csv", "script.py", "wcmdp_dsl/notes.txt", "venv/wcmdp_dsl/x.py"]
    for name in [*own, "wcmdp_dsl/retired/old.py", "__pycache__/old.pyc"]:
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(name)
    (directory / "latest").symlink_to("weeks/1")
    directory.chmod(0o750)
    other.save(directory)
    other.save("fresh")
    assert contents(directory) == contents(Path("fresh")) | {Path(name): name.encode() for name in own}
    assert (directory / "latest").readlink() == Path("weeks/1") and directory.stat().st_mode & 0o777 == 0o750
    assert sorted(path.name for path in Path().iterdir()) == ["c", "fresh", "states.csv"]


@pytest.mark.parametrize(
    "names", [["thesis.tex"], ["controller.json"], ["__main__.py", "tables.npz"], ["README.md", "copy"]]
)
def test_what_is_not_a_controller_is_never_overwritten(enter, other, names):
    description = (enter() / "controller.json").read_text()
    Path("mine").mkdir()
    for name in names:
        Path("mine", "controller.json" if name == "copy" else name).write_text(
            description if name == "copy" else "{}"
        )
    before = contents(Path())
    for target in ("mine", "states.csv"):
        with pytest.raises(wc.Error, match=f"{target} exists and is not a controller"):
            other.save(target)
    assert contents(Path()) == before


def test_an_empty_directory_a_link_and_a_damaged_controller_are_written(enter, other):
    (enter() / "controller.json").write_text("")
    Path("link").symlink_to("c")
    Path("empty").mkdir()
    for target in ("link", "empty"):
        other.save(target)
    assert Path("link").is_symlink() and contents(Path("c")) == contents(Path("empty"))


def test_the_working_directory_is_not_pulled_away(enter, other, monkeypatch):
    monkeypatch.chdir(enter())
    with pytest.raises(wc.Error, match="while working inside it"):
        other.save(".")


def test_a_full_disk_leaves_the_old_controller(enter, other):
    enter()
    before = contents(Path())
    with size_limit(4000), pytest.raises(wc.Error, match="cannot write c: file too large"):
        other.save("c")
    assert contents(Path()) == before


def test_ctrl_c_between_two_renames_puts_the_old_controller_back(enter, other, monkeypatch):
    enter()
    before, rename = contents(Path()), Path.rename

    def interrupted(path, target):
        if path.suffix == ".tmp":
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(replacing, "_exchange", lambda one, other: False)
    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        other.save("c")
    assert contents(Path()) == before


@pytest.mark.parametrize(("event", "survivor"), [("os.link", "taxi"), ("shutil.rmtree", "two_steps")])
def test_a_kill_leaves_one_whole_controller(enter, other, event, survivor):
    (enter() / "notes.txt").write_text("mine")
    other.save("new")
    script = (
        "import os, sys, wcmdp_dsl as wc; controller = wc.load_controller('new');"
        f"sys.addaudithook(lambda event, _: event == '{event}' and os.kill(os.getpid(), 9));"
        "controller.save('c')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert wc.load_controller("c").model.name == survivor and Path("c/notes.txt").read_text() == "mine"


def test_loading_runs_none_of_the_directorys_code(enter):
    for path in enter().rglob("*.py"):
        path.write_text("open('ran', 'w')")
    subprocess.run(
        [sys.executable, "-m", "wcmdp_dsl", "act", "c", "states.csv"], check=True, capture_output=True
    )
    assert not Path("ran").exists()


def test_the_bytecode_is_used_until_its_source_is_edited(enter):
    def run():
        return subprocess.run([sys.executable, "-Bv", "c", "--help"], capture_output=True, text=True)

    source = enter().absolute() / "wcmdp_dsl/runtime/usage.py"
    assert f"code object from '{source.parent}/__pycache__/usage." in run().stderr
    source.write_text(source.read_text().replace("Decide what", "Choose what"))
    assert "Choose what" in run().stdout


def test_the_readme_keeps_the_users_words_as_code(tmp_path):
    label = "<img src=x> `[a](b)"
    text = f'arm a {{ state s in {{"{label}"}} action go for k in ["{label}"] {{ use 1 of r }} }}'
    wc.compile(wc.parse(text + "budget r <= 1 maximize average reward"), "myopic").save(tmp_path)
    readme = (tmp_path / "README.md").read_text()
    assert label in readme and "<img" not in re.sub(r"^    .*|``.*?``", "", readme, flags=re.MULTILINE)


def test_a_plug_ins_package_is_required(tmp_path, monkeypatch):
    (tmp_path / "acme-1.dist-info").mkdir()
    files = {
        "acme_rules.py": "from wcmdp_dsl.runtime.policies.random import RandomActions\n"
        "class Rule(RandomActions): ...",
        "acme-1.dist-info/METADATA": "Name: acme\nVersion: 1\n",
        "acme-1.dist-info/top_level.txt": "acme_rules\n",
        "acme-1.dist-info/entry_points.txt": "[rmabc.policies]\nrule = acme_rules:Rule\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    base = wc.compile(example("two_steps", arms=10), "random")
    wc.Controller(base.model, replace(base.recipe, policy=Choice("rule"))).save(tmp_path / "c")
    assert "acme" in (tmp_path / "c/requirements.txt").read_text().split()


def test_the_certificate_is_stored_and_shown(other, tmp_path):
    def shown(certificate):
        wc.Controller(other.model, replace(other.recipe, certificate=certificate)).save(tmp_path)
        assert json.loads((tmp_path / "controller.json").read_bytes())["certificate"] == certificate._asdict()
        assert wc.load_controller(tmp_path).certificate == certificate
        return " ".join((tmp_path / "README.md").read_text("utf-8").split())

    assert (
        "Bound 0.5 per arm, from the model's start; no policy can earn more on average "
        "This policy 0.48 ± 0.005 (95% interval), from 20 runs "
        "Room to improve at most 0.025 per arm, or 5.00% of the bound"
    ) in shown(Certificate(0.5, 0.48, 0.005, 0.025, "20 runs"))
    assert "Room to improve none: this policy is optimal" in shown(Certificate(0.5, 0.48, 0.0, 0.0))
    assert "This policy not measured" in shown(Certificate(0.5))


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_readme_says_how_to_get_a_solver_that_pip_lacks(tmp_path, solver):
    wc.compile(example("two_steps"), "myopic", solver).save(tmp_path)
    assert ("To install it: `apt install coinor-cbc" in (tmp_path / "README.md").read_text()) == (
        solver == "cbc"
    )
