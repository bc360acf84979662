"""The package as a whole: its files, its layers, and the pickles of earlier releases."""

import gzip
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ccc
from ccc import bounds
from ccc._runtime import _cpu

PACKAGE = Path(ccc.__file__).parent
SOURCE = Path(__file__).parents[1] / "src" / "ccc"
PICKLES = Path(__file__).parent / "fixtures" / "pickles"

# Lowest first. A part may use those of earlier lines, but not its neighbours on a line.
LAYERS = [
    "errors __version__",
    "_runtime",
    "_core _dna geometry",
    "bounds dna",
    "layout polishing seqio",
    "results",
    "clustering hamming simulation",
    "code inner",
    "archive",
    "cli",
    "__init__ __main__",
]
C_LAYERS = [
    "common",
    "align archive channel core hamming seqio",
    "consensus inspect",
    "cluster inner",
    "partition proof",
]


def test_every_extension_has_type_stubs():
    extensions = [*PACKAGE.rglob("*.so"), *PACKAGE.rglob("*.pyd")]
    assert extensions
    for extension in extensions:
        assert extension.with_name(extension.name.split(".")[0] + ".pyi").is_file()
    assert (PACKAGE / "py.typed").is_file()


def test_portable_kernels_can_be_forced(monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", "portable")
    assert not _cpu.fast()


def imported(text, package):
    """The parts of ccc that Python or Cython imports, at any depth, in a module of `package`."""
    text = re.sub(r"#.*", "", re.sub(r'(?s)""".*?"""', "", text))
    modules = re.findall(r"""import_module\(["']([\w.]+)""", text)
    statement = r"(?m)^\s*(?:from ([\w.]+) )?c?import (\([^)]*\)|.*)"
    for origin, names in re.findall(statement, text):
        if dots := len(origin) - len(origin.lstrip(".")):
            origin = ".".join([*package[: len(package) + 1 - dots], origin[dots:]]).rstrip(".")
        for name in re.findall(r"([\w.*]+)(?: as \w+)?", names):
            modules.append(f"{origin}.{name}" if origin else name)
    return {f"{name}.__init__".split(".")[1] for name in modules if name.split(".")[0] == "ccc"}


def against_the_layers(layers, patterns, folder, used_by):
    """(file, part) wherever a file uses a part that does not lie below its own."""
    level = {part: number for number, line in enumerate(layers) for part in line.split()}
    files = [file.relative_to(folder) for pattern in patterns for file in folder.rglob(pattern)]
    uses = [
        (file, own, part)
        for file in files
        for own in [file.parts[0].split(".")[0]]
        for part in used_by((folder / file).read_text("utf-8"), ["ccc", *file.parts[:-1]]) - {own}
    ]
    assert len(uses) > 10
    return [(str(file), part) for file, own, part in uses if level[part] >= level[own]]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("import os, ccc.code as c", {"code"}),
        ("import ccc", {"__init__"}),
        ("def f():\n    from ccc.hamming.pairs import x", {"hamming"}),
        ("from ccc import (\n    dna as d,  # why\n    seqio,\n)", {"dna", "seqio"}),
        ("from ccc.clustering._cluster cimport Run", {"clustering"}),
        ("from .. import cli\nfrom ..code import Code\nfrom . import x", {"cli", "code", "seqio"}),
        ('"""An example:\nimport ccc.cli\n"""\nfrom numpy import ccc', set()),
    ],
)
def test_every_form_of_import_is_seen(text, parts):
    assert imported(text, ["ccc", "seqio"]) == parts


def test_imports_point_one_way():
    assert (
        against_the_layers(LAYERS, ["*.py", "*.pyi", "*.pyx", "*.px[di]"], SOURCE, imported) == []
    )


def test_includes_point_one_way():
    def included(text, _):
        return set(re.findall(r'(?m)^\s*#\s*include "(?:\.\./)?(\w+)/', text))

    assert against_the_layers(C_LAYERS, ["*.[ch]"], SOURCE / "csrc", included) == []


def unpickled(path):
    return pickle.loads(gzip.decompress(path.read_bytes()))


def test_pickles_of_the_first_release_load_and_work():
    old = {path.name.split(".")[0]: unpickled(path) for path in PICKLES.glob("*.pickle.gz")}
    code, layout, found, reads = old["code"], old["layout"], old["clustering"], old["simulation"]
    oligos = ccc.archive.encode(b"hello", primers=layout.primers, strands=16)
    strands = [oligo[20:-20] for oligo in oligos]

    assert code == ccc.Code(16, 60) and code.decode(code.encode(b"hi")).startswith(b"hi")
    assert old["salvage"].message.startswith(b"hello") and old["salvage"].lost.sum() == 1
    assert layout == ccc.Layout(150, 0, 2, layout.primers)
    assert ccc.to_dna(ccc.cluster(reads, layout).strands, 150) == strands
    assert ccc.to_dna(found.strands, 150) == strands and not found.labels.flags.writeable
    assert found.labels.tolist() == reads.origins.tolist() and len(reads.reads) == 192
    assert found.report == old["report"] and found.report.as_dict()["moved"] == found.moved.sum()
    assert 0 < found.model.substitution_rate < 0.01
    assert ccc.consensus([strands[0]] * 3, 150, model=found.model) == strands[0]
    assert old["audit"] == ccc.audit(oligos, layout) and old["audit"].guarantee
    assert old["audit"].edit_t is old["audit"].closest_by_edits is layout.strands is None
    assert code.whiten is False
    assert old["audit"].closest[0].data_distance == old["audit"].t
    assert (old["recovery"].data, old["recovery"].report.reads) == (b"hello", 192)
    assert old["status"] is ccc.Status.MOVED
    assert old["guarantee"]._asdict() == bounds.guarantee(2, 9)._asdict()
    assert old["asymptote"].delta == bounds.asymptotic_redundancy(256, 100, 1, 3, q=2).delta
    assert old["window_claim"].exact == bounds.window_claim(256, 1, 2, q=2).exact
    assert all(repr(value) for value in old.values())


def test_each_pickle_loads_where_ccc_has_not_been_imported():
    # A fork is an interpreter that has imported nothing of ccc, at a fraction of the cost.
    script = """if True:
        import gzip, os, pickle, sys, numpy
        def load(path):
            assert "ccc" not in sys.modules
            print(type(pickle.load(gzip.open(path))).__name__, flush=True)
        for path in sys.argv[2:]:
            if not os.fork():
                load(path)
                os._exit(0)
            os.wait()
        load(sys.argv[1])
    """
    paths = sorted(PICKLES.glob("*.pickle.gz"))
    names = []
    for some in [paths] if sys.platform == "linux" else [[path] for path in paths]:
        run = subprocess.run([sys.executable, "-c", script, *some], capture_output=True, text=True)
        assert not run.stderr
        names += run.stdout.split()
    assert sorted(names) == sorted(type(unpickled(path)).__name__ for path in paths)
