from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.inner.limits import Automaton
from ccc.inner.reader import Effort, Helpers
from ccc.inner.tree import Tree

MAX_LENGTH: int
MAX_COPIES: int
ERROR_KINDS: int
PLACE_SHIFT: int
CHECK_FIELD: int
SALT_FIELD: int
INDEX_FIELD: int
FIRST_COLUMN: int
FINDING: np.dtype[Any]
ERROR_COUNTS: np.dtype[Any]

def draws_needed(automaton: Automaton, length: int, wanted: int, max_draws: int) -> int: ...
def spell(
    tree: Tree,
    automaton: Automaton,
    indices: NDArray[np.int64],
    symbols: NDArray[np.uint16],
    tries: NDArray[np.uint32],
    rows: NDArray[np.uint8],
) -> bool: ...
def unspell(
    tree: Tree, rows: NDArray[np.uint8]
) -> tuple[NDArray[np.int64], NDArray[np.uint16]]: ...
def search(
    tree: Tree,
    effort: Effort,
    model: bytes,
    factors: NDArray[np.float32],
    forward: float,
    symbols: NDArray[np.uint8],
    spans: NDArray[np.int32],
    helpers: Helpers | None = None,
    count_errors: bool = False,
) -> tuple[NDArray[np.uint8], NDArray[Any], NDArray[Any]]: ...
