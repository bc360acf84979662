"""What the user said of a layout."""

from typing import NamedTuple

from ccc._runtime.checks import integer
from ccc.layout import MAX_INDEX_LENGTH, MAX_LENGTH, Layout, checked_primers


class Given(NamedTuple):
    length: int | None = None
    index_start: int | None = None
    index_length: int | None = None
    primers: tuple[str, str] | None = None


def checked_given(
    length: object, index_start: object, index_length: object, primers: object
) -> Given:
    def checked(name: str, value: object, least: int, most: int | None) -> int | None:
        return None if value is None else integer(name, value, least, most)

    given = Given(
        checked("length", length, 2, MAX_LENGTH),
        checked("index_start", index_start, 0, None),
        checked("index_length", index_length, 1, MAX_INDEX_LENGTH),
        checked_primers(primers),
    )
    # A layout checks that the index fits.
    Layout(given.length or MAX_LENGTH, given.index_start or 0, given.index_length or 1)
    return given
