"""The layout, the environments and the docs keep their word."""

import doctest
import inspect
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import charshrink
from charshrink import fingerprint
from charshrink.fingerprint import imported_by
from charshrink.results.outputs import OUTPUTS

PACKAGE = ROOT / "src/charshrink"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
ALSO_PUBLIC = {
    "read_dataset": "data.read",
    "ReadOptions": "data.options",
    "Dataset": "data.dataset",
    "Protocol": "study.protocol",
    "evaluate_split": "study.evaluate",
    "main": "cli",
    "pipeline_folder": "cli",
}
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def requirements(lines):
    return {canonicalize_name(wanted.name): wanted for wanted in map(Requirement, lines)}


@pytest.mark.parametrize(
    ("layer", "forbidden"),
    [
        ("solvers", {"estimators", "study", "analyses", "data", "figures", "report", "files", "results"}),
        ("outcomes", {"solvers", "estimators", "data", "model", "study", "analyses", "results"}),
        ("model", {"estimators", "study", "analyses", "figures", "report", "pipeline"}),
        ("estimators", {"study", "analyses", "data", "figures", "report"}),
        ("study", {"analyses", "figures", "report"}),
        ("analyses", {"figures", "report"}),
        ("data", {"solvers", "estimators", "model", "study", "analyses", "pipeline"}),
        ("figures", {"solvers", "estimators", "study", "analyses", "report"}),
        ("report", {"figures"}),
    ],
)
def test_imports_run_one_way(layer, forbidden):
    paths = [path.relative_to(PACKAGE).with_suffix("") for path in (PACKAGE / layer).rglob("[a-z]*.py")]
    reached = imported_by(*(".".join(path.parts) for path in paths))
    assert len(reached) > 3
    assert not {module.split(".")[0] for module in reached} & {*forbidden, "cli"}


def test_no_modules_import_each_other_in_a_circle():
    modules = [".".join(path.relative_to(PACKAGE).with_suffix("").parts) for path in PACKAGE.rglob("[a-z]*.py")]
    imports = {module: set(fingerprint._imports(module)) for module in modules}
    assert "model.frames" in imports["model.saved"]  # imports inside functions count too
    TopologicalSorter(imports).prepare()  # raises CycleError


def test_no_class_is_found_by_reflection():
    assert not [path.name for path in PACKAGE.rglob("*.py") if "__subclasses__" in path.read_text()]


def test_the_declared_outputs_exist_and_cost_no_heavy_import():
    for output in OUTPUTS.values():
        assert not output.table or callable(output.analysis())
        assert not output.figure or (callable(output.drawing()) and output.caption)
        assert f"`{output.name}" in (ROOT / "docs/outputs.md").read_text() or output.stage == "simulation"
    program = "import sys, charshrink.results.outputs, charshrink.pipeline.config; print(*sys.modules)"
    assert not {"numpy", "pandas"} & set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_a_job_that_fits_imports_neither_scikit_learn_nor_pandas():
    program = (
        "import sys, charshrink.study.final, charshrink.study.evaluate; "
        "from charshrink.study.methods import method_named; method_named('mai').path(); "
        "print(*sys.modules)"
    )
    assert not {"sklearn", "pandas"} & set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_the_pins_satisfy_pyproject():
    pins = requirements(line for line in (ROOT / "envs/requirements.txt").read_text().splitlines() if line[0] != "#")
    assert not any(pin.url for pin in pins.values())
    wanted = PROJECT["dependencies"] + [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for name, requirement in requirements(wanted).items():
        (pin,) = pins[name].specifier
        assert pin.operator == "==" and pin.version in requirement.specifier


def test_the_conda_environment_has_the_pinned_versions():
    text = (ROOT / "envs/charshrink.yaml").read_text()
    assert text == subprocess.check_output([sys.executable, ROOT / "envs/conda_file.py"], text=True)
    assert yaml.safe_load(text)["channels"] == ["conda-forge"] and "  - numpy==" in text


def test_a_script_finds_the_package_in_a_bare_environment(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    command = [tmp_path / "env/bin/python", "-c", "import bootstrap, charshrink.errors as e; print(e.__file__)"]
    found = subprocess.check_output(command, cwd=ROOT / "workflow/scripts", env={}, text=True)
    assert Path(found.strip()) == PACKAGE / "errors.py"
    for script in (ROOT / "workflow/scripts").glob("*.py"):
        assert script.stem == "bootstrap" or "import bootstrap" in script.read_text().partition("from charshrink")[0]


@pytest.mark.parametrize("page", [pytest.param("python.md", marks=pytest.mark.slow), "estimators.md"])
def test_the_python_examples_in_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"^```.*", "", (ROOT / "docs" / page).read_text(), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {}, page, None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert results.attempted > 20 and not results.failed


@pytest.mark.parametrize("name", [*charshrink.__all__, *ALSO_PUBLIC])
def test_public_names_document_their_parameters_and_their_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = import_module(f"charshrink.{ALSO_PUBLIC[name]}") if name in ALSO_PUBLIC else charshrink
    item = getattr(module, name)
    text = inspect.getdoc(item)
    described = {word for line in re.findall(r"^(\S.*) : ", text, re.MULTILINE) for word in line.split(", ")}
    assert "Examples\n--------" in text and any(
        f"`{name}" in (ROOT / "docs" / page).read_text() for page in ("python.md", "estimators.md")
    )
    assert "%(" not in text
    assert name.endswith("Warning") or set(inspect.signature(item).parameters) <= described
    examples = doctest.DocTestParser().get_doctest(text, dict(vars(inspect.getmodule(item))), name, None, 0)
    assert not doctest.DocTestRunner().run(examples).failed


def test_every_config_key_is_documented():
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())["properties"]
    page = (ROOT / "docs/configuration.md").read_text()
    keys = [*schema, *schema["datasets"]["items"]["properties"], *schema["simulation"]["properties"], "align"]
    assert [key for key in keys if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    "line",
    [
        "from charshrink.inner.target import x",
        "from charshrink.inner import other, target",
        "import os, charshrink.inner.target as t",
        "from . import target",
        "from ..inner.target import (\n    x,\n)",
        "def f():\n    try: from .target import x\n    finally: pass",
    ],
)
def test_fingerprints_see_an_import_however_it_is_written(line, tmp_path, monkeypatch):
    folder = tmp_path / "inner"
    folder.mkdir()
    for name, text in {"__init__": "", "target": "x = 1", "other": "", "user": line}.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.setattr(fingerprint, "_ROOT", tmp_path)
    assert "inner.target" in fingerprint._imports.__wrapped__("inner.user")


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (
            '"""New."""\n\n# new\ndef f():  # new\n    """New,\n    é."""\n\n    return "# a", """b\n\nc"""  # "new\n',
            True,
        ),
        ('def f():\n    return "# b", """b\n\nc"""\n', False),
        ('def f():\n    return "# a", """b\nc"""\n', False),
    ],
)
def test_fingerprints_ignore_comments_and_docstrings_and_nothing_else(text, same, tmp_path):
    (tmp_path / "old.py").write_text('def f():\n    return "# a", """b\n\nc"""')
    (tmp_path / "new.py").write_text(text, "utf-8")
    assert (fingerprint.bare_code(tmp_path / "old.py") == fingerprint.bare_code(tmp_path / "new.py")) == same


def test_the_package_never_imports_snakemake():
    sources = [path.read_text() for path in PACKAGE.rglob("*.py")]
    assert len(sources) > 100 and not re.findall(r"^\s*(from|import) snakemake", "\n".join(sources), re.MULTILINE)
