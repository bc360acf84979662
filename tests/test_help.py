"""help() on every public name is complete, and its examples run. Names are found, not listed."""

import dataclasses
import doctest
import enum
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import ccc
from ccc.results import STATUS_MEANINGS

DOCS = Path(__file__).parent.parent / "docs"
PROPERTIES = (property, cached_property)


def public(name, thing):
    """Yield (name, object) for `thing` and for all that is public inside it."""
    yield name, thing
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from public(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        for member, value in vars(thing).items():
            is_code = inspect.isroutine(value) or isinstance(value, PROPERTIES)
            if is_code and not member.startswith("_"):
                yield (
                    f"{name}.{member}",
                    value if isinstance(value, PROPERTIES) else getattr(thing, member),
                )


# These two are public as the types of the pairs in an Audit.
PAIRS = [(f"ccc.{name}", getattr(ccc, name)) for name in ("Pair", "EditPair")]
PUBLIC = dict([*public("ccc", ccc), *PAIRS])


def arguments_and_fields(thing):
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    if isinstance(thing, enum.EnumType):
        return list(thing.__members__)
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        return [name for name in inspect.signature(thing).parameters if name != "self"]
    return getattr(thing, "_fields", [])


def entries(text):
    """The names that head an entry of a section, as in `    first, second: ...`."""
    heads = re.findall(r"^    (\w+(?:, \w+)*): \S", text, re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


def examples(name):
    # A subclass must not pass on its base's text, as it would with inspect.getdoc.
    text = inspect.cleandoc(PUBLIC[name].__doc__ or "")
    return doctest.DocTestParser().get_doctest(text, {}, name, None, 0)


def test_every_kind_of_name_is_found():
    kinds = {"ccc.archive.decode", "ccc.bounds.ball", "ccc.Code.encode", "ccc.Simulation.reads"}
    assert kinds <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_is_complete(name):
    thing, text = PUBLIC[name], examples(name).docstring
    assert text
    wanted = {word for word in arguments_and_fields(thing) if not word.startswith("_")}
    assert not wanted - entries(text)
    if inspect.isfunction(thing):
        if wanted:
            assert "\nRaises:\n" in text
        if inspect.signature(thing).return_annotation not in (None, "None"):
            assert re.search(r"\breturns?\b", text, re.IGNORECASE)


@pytest.mark.parametrize("name", PUBLIC)
def test_example_runs(name, tmp_path, monkeypatch):
    test = examples(name)
    if isinstance(PUBLIC[name], PROPERTIES) and not test.examples:
        owner, member = name.rsplit(".", 1)
        assert any(f".{member}" in example.source for example in examples(owner).examples)
        return
    monkeypatch.chdir(tmp_path)
    result = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test)
    assert result.attempted
    assert not result.failed


@pytest.mark.skipif(not DOCS.is_dir(), reason="the manual is not beside the tests")
def test_the_manual_has_one_table_of_statuses_and_it_is_the_codes():
    manual = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    names = "|".join(ccc.Status.__members__)
    rows = re.findall(rf"^\| `({names})` \| (.*?) \|", manual, re.MULTILINE | re.IGNORECASE)
    assert rows == [(status.name, STATUS_MEANINGS[status]) for status in ccc.Status]
