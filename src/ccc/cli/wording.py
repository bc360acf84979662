"""Theorem 2 in plain words, for `plan` and `audit`."""

from ccc.bounds import Guarantee


def guarantee_lines(guarantee: Guarantee) -> list[str]:
    detected, placed, data = guarantee
    placing = (
        f"and {_errors(placed)} in its index is certain to be placed with its own strand;"
        if placed
        else "is certain to be placed with its own strand only if its index is right;"
    )
    return [
        f"A read with {_errors(data)} in its data",
        f"  {placing}",
        f"  with {_errors(detected)} in its index, a wrong index is certain to be detected.",
    ]


ASSUMPTIONS = (
    "This assumes that every read keeps to those limits, with no insertion or deletion,\n"
    "and that most of the reads showing an index come from its strand."
)


def _errors(count: int) -> str:
    return f"up to {count} substitution{'s' * (count > 1)}" if count else "no substitution"
