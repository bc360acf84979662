"""What the user asks of an archive."""

from dataclasses import dataclass

from ccc._runtime.checks import integer, quoted, real
from ccc.archive.shape import MAX_ARCHIVE_STRANDS, MAX_LENGTH, MIN_LENGTH
from ccc.errors import ParameterError
from ccc.inner.limits import Limits
from ccc.simulation import PROFILES

DEFAULT_REDUNDANCY = 0.15
MAX_REDUNDANCY = 0.99
MAX_ERRORS = 0.2
MIN_COVERAGE, MAX_COVERAGE = 0.01, 1_000_000


@dataclass(frozen=True)
class Wishes:
    """The size follows from `strands`, else from `coverage`, else from `redundancy`."""

    length: int
    redundancy: float
    strands: int | None
    errors: float | None
    coverage: float | None
    limits: Limits

    @classmethod
    def checked(
        cls,
        length: object,
        redundancy: object,
        strands: object,
        primers: tuple[str, str] | None,
        errors: object,
        coverage: object,
        max_run: object,
        gc: object,
        avoid: object,
    ) -> "Wishes":
        sizes = {"redundancy": redundancy, "strands": strands, "coverage": coverage}
        given = [name for name, value in sizes.items() if value is not None]
        if len(given) > 1:
            raise ParameterError(f"give either {given[0]} or {given[1]}, not both")
        share = DEFAULT_REDUNDANCY if redundancy is None else redundancy
        wishes = cls(
            integer("length", length, MIN_LENGTH, MAX_LENGTH),
            real("redundancy", share, 0, MAX_REDUNDANCY),
            None if strands is None else integer("strands", strands, 1, MAX_ARCHIVE_STRANDS),
            None if errors is None else _checked_errors(errors),
            None if coverage is None else real("coverage", coverage, MIN_COVERAGE, MAX_COVERAGE),
            Limits.checked(max_run, gc, avoid, primers),
        )
        if wishes.is_format_2:
            wishes.limits.draws(wishes.length)
        return wishes

    @property
    def has_limits(self) -> bool:
        return bool(self.limits.max_run or self.limits.gc or self.limits.avoid)

    @property
    def is_format_2(self) -> bool:
        return self.errors is not None or self.coverage is not None or self.has_limits

    @property
    def error_rate(self) -> float:
        return sum(PROFILES["illumina"]) if self.errors is None else self.errors


def _checked_errors(errors: object) -> float:
    if not isinstance(errors, str):
        return real("errors", errors, 0, MAX_ERRORS)
    if errors.lower() not in PROFILES:
        names = " or ".join(PROFILES)
        raise ParameterError(f"errors must be a rate such as 0.05, {names}, not {quoted(errors)}")
    return sum(PROFILES[errors.lower()])
