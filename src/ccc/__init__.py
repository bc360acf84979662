"""Clustering-correcting codes, read clustering and consensus for DNA data storage.

`archive` stores a file in oligos and reads it back. `cluster` sorts the reads of any indexed pool
into strands, `inspect` tells their layout, `consensus` finds one cluster's strand, and `simulate`
makes reads. `Code` is the paper's code, `bounds` has its theorems, and `audit` measures a pool.
`InnerCode` protects each strand by itself, under an outer code of your own.

A strand is an index and data; an oligo is a strand between primers, which no length includes.
A packed row is a strand as uint8, first symbol in the highest bits; see `to_dna`.
Long calls take `threads`, by default the cores available, on which no result depends, and
`progress`, called as progress(stage, done, total), with a total of None if that is unknown.

>>> import ccc
>>> oligos = ccc.archive.encode(b"hello", strands=16)
>>> ccc.archive.decode(ccc.simulate(oligos, coverage=10))
b'hello'
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ccc import archive as archive
    from ccc import bounds as bounds
    from ccc.clustering import cluster as cluster
    from ccc.clustering.inspection.report import Inspection as Inspection
    from ccc.clustering.inspection.report import Pool as Pool
    from ccc.clustering.inspection.report import inspect as inspect
    from ccc.code import Code as Code
    from ccc.code import Salvage as Salvage
    from ccc.dna import from_dna as from_dna
    from ccc.dna import to_dna as to_dna
    from ccc.errors import DecodeError as DecodeError
    from ccc.errors import Error as Error
    from ccc.errors import InputError as InputError
    from ccc.errors import ParameterError as ParameterError
    from ccc.errors import ResourceError as ResourceError
    from ccc.hamming.auditing import Audit as Audit
    from ccc.hamming.auditing import audit as audit
    from ccc.inner.code import InnerCode as InnerCode
    from ccc.inner.code import Payloads as Payloads
    from ccc.layout import Layout as Layout
    from ccc.polishing.error_model import ErrorModel as ErrorModel
    from ccc.polishing.reconstruction import consensus as consensus
    from ccc.results import Clustering as Clustering
    from ccc.results import Report as Report
    from ccc.results import Status as Status
    from ccc.simulation import Simulation as Simulation
    from ccc.simulation import simulate as simulate

# Names load on first use, so that a command pays only for the modules that it needs.
_HOMES = {
    "Audit": "hamming.auditing",
    "Clustering": "results",
    "Code": "code",
    "DecodeError": "errors",
    "Error": "errors",
    "ErrorModel": "polishing.error_model",
    "InnerCode": "inner.code",
    "InputError": "errors",
    "Inspection": "clustering.inspection.report",
    "Layout": "layout",
    "ParameterError": "errors",
    "Payloads": "inner.code",
    "Pool": "clustering.inspection.report",
    "Report": "results",
    "ResourceError": "errors",
    "Salvage": "code",
    "Simulation": "simulation",
    "Status": "results",
    "archive": "archive",
    "audit": "hamming.auditing",
    "bounds": "bounds",
    "cluster": "clustering",
    "consensus": "polishing.reconstruction",
    "from_dna": "dna",
    "inspect": "clustering.inspection.report",
    "simulate": "simulation",
    "to_dna": "dna",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    # Pickles from release 0.1 name these modules for Audit, Pair and ErrorModel.
    sys.modules["ccc.auditing"] = sys.modules["ccc.error_model"] = sys.modules[__name__]
    _HOMES["Pair"] = _HOMES["EditPair"] = _HOMES["Audit"]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ccc' has no attribute {name!r}")
        module = import_module(f"ccc.{_HOMES[name]}")
        globals()[name] = module if name == _HOMES[name] else getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
