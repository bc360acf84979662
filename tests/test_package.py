"""What an installed copy must hold besides its code."""

from pathlib import Path

import ccc
from ccc._runtime import _cpu

PACKAGE = Path(ccc.__file__).parent


def test_every_extension_has_type_stubs():
    extensions = [*PACKAGE.rglob("*.so"), *PACKAGE.rglob("*.pyd")]
    assert extensions
    for extension in extensions:
        assert extension.with_name(extension.name.split(".")[0] + ".pyi").is_file()
    assert (PACKAGE / "py.typed").is_file()


def test_portable_kernels_can_be_forced(monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", "portable")
    assert not _cpu.fast()
