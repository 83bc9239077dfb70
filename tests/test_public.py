"""The public surface: its docstrings, their examples, and the names of the classes behind it."""

import ast
import collections
import doctest
import inspect
import logging
import re
import shutil
import typing
from importlib.metadata import version
from pathlib import Path

import pytest

import mrbrake

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "mrbrake").rglob("*.py"))


def returned_classes(function):
    hint = typing.get_type_hints(function).get("return")
    for kind in typing.get_args(hint) or [hint]:
        if inspect.isclass(kind) and kind.__module__.startswith("mrbrake"):
            yield kind


EXPORTED = {name: getattr(mrbrake, name) for name in mrbrake.__all__}
PLOTS = {f"plots.{name}": getattr(mrbrake.plots, name) for name in mrbrake.plots.__all__}
FUNCTIONS = {name: item for name, item in (EXPORTED | PLOTS).items() if inspect.isfunction(item)}
CLASSES = {name: item for name, item in EXPORTED.items() if inspect.isclass(item)} | {
    kind.__name__: kind for function in FUNCTIONS.values() for kind in returned_classes(function)
}
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in SOURCES
    if ">>> " in path.read_text(encoding="utf-8")
]
# Their examples need the whole validation, so tests/validation runs them on the one that it has.
RUN_ELSEWHERE = {"mrbrake.report.plots.validation", "mrbrake.validation", "mrbrake.validation.comparisons"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_of_its_parameters(name):
    function = FUNCTIONS[name]
    text, signature = inspect.getdoc(function), inspect.signature(function)
    declared = {
        word.strip(" *")
        for line in text.splitlines()
        if " : " in line
        for word in line.split(" : ")[0].split(",")
    }
    assert set(signature.parameters) <= declared
    assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    assert "Returns\n" in text or signature.return_annotation in (None, "None")
    assert ">>> " in text


@pytest.mark.parametrize("name", CLASSES)
def test_a_public_class_has_an_example(name):
    assert ">>> " in CLASSES[name].__doc__


@pytest.mark.parametrize("module", sorted({*WITH_EXAMPLES} - RUN_ELSEWHERE))
def test_the_examples_in_the_docstrings(module, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    imported = __import__(module, fromlist=["*"])
    # The examples see only what a user would, not the module's own names.
    failed, attempted = doctest.testmod(imported, globs={"mrbrake": mrbrake}, optionflags=doctest.ELLIPSIS)
    assert not failed
    assert attempted


def test_no_class_name_means_two_things():
    modules = collections.defaultdict(list)
    for path in SOURCES:
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                modules[node.name.lstrip("_")].append(path.name)
    assert {name: paths for name, paths in modules.items() if len(paths) > 1} == {}


def test_newton_steps_and_refinement_are_logged_at_the_debug_level(caplog):
    case = mrbrake.load(ROOT / "cases/disc.toml")
    with caplog.at_level(logging.INFO, logger="mrbrake"):
        quiet = mrbrake.solve(case)
    assert not caplog.records
    with caplog.at_level(logging.DEBUG, logger="mrbrake"):
        result = mrbrake.solve(case)
        result.B_T(30, 2.3)
    assert result.torque_Nm == quiet.torque_Nm
    assert re.search(r"Newton step 1: decrement \S+, step length 1\n", caplog.text)
    assert "Pointwise refinement pass 1: " in caplog.text
    elements, error = re.findall(r"Refinement pass .* (\d+) elements .* error (\S+)", caplog.text)[-1]
    assert int(elements) == len(result.field.mesh.face)
    assert 0 < float(error) <= case.solver.tolerance


def test_the_version_is_the_installed_one():
    assert mrbrake.__version__ == version("mrbrake")
