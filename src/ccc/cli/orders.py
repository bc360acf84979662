"""What to know before an order goes to a vendor."""

from ccc.seqio.writers import name_in

MAX_ORDERED_LENGTH = 350
"""The longest oligos that Twist and IDT make in pools."""


def order_warnings(
    length: int, primers: tuple[str, str] | None, format: str, pool_name: str | None
) -> list[str]:
    warnings = []
    excess = length + len("".join(primers or ())) - MAX_ORDERED_LENGTH
    if excess > 0:
        warnings.append(
            f"warning: with their primers the oligos have {MAX_ORDERED_LENGTH + excess:,} nt, and "
            f"Twist and IDT make\nat most {MAX_ORDERED_LENGTH}; take {excess:,} from --length"
        )
    if pool_name is not None and (written := name_in(format, pool_name)) != pool_name:
        warnings.append(
            f"warning: the pool's name is written as {written}, so that a spreadsheet keeps it as"
            "\ntext; .xlsx needs no such mark"
        )
    return warnings
