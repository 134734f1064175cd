"""Run the example in each public docstring, on its own, as a reader would paste it."""

import doctest
import inspect

import matplotlib.pyplot as plt
import pytest

import multindep_nb as mi


def public():
    """Each public name with its object, and the functions and methods within a module or a class."""
    for name in mi.__all__:
        item = getattr(mi, name)
        if not inspect.ismodule(item):
            yield name, item
        home = getattr(item, "__module__", item.__name__)
        for key, member in inspect.getmembers(item, inspect.isfunction):
            if not key.startswith("_") and member.__module__ == home:
                yield f"{name}.{key}", member


EXAMPLES = {name: item for name, item in public() if ">>>" in (item.__doc__ or "")}


def test_every_public_function_and_class_has_an_example():
    wanted = [name for name, _ in public() if "." not in name or name.startswith("datasets.")]
    assert [name for name in wanted if name not in EXAMPLES] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EXAMPLES[name]), {}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example, out=report.append)
    plt.close("all")
    assert outcome.attempted and not outcome.failed, "".join(report)
