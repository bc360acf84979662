"""Show what a pool of a given size can hold, the t that it can reach, and what that guarantees."""

from argparse import ArgumentParser, Namespace

from ccc import bounds, geometry
from ccc.cli.wording import ASSUMPTIONS, guarantee_lines
from ccc.code import Code


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--strands", metavar="M", type=int, required=True, help="strands in the pool"
    )
    parser.add_argument(
        "--length", metavar="L", type=int, required=True, help="symbols per strand, without primers"
    )
    parser.add_argument("-e", type=int, default=2, help="index distance to protect (default: 2)")
    parser.add_argument(
        "-q", type=int, default=4, help="alphabet: 4 for DNA, 2 for bits (default: 4)"
    )


def run(args: Namespace) -> None:
    strands, length, e, q = args.strands, args.length, args.e, args.q
    window = bounds.largest_t(strands, length, e, q=q, construction="window")
    scramble = bounds.largest_t(strands, length, e, q=q, construction="scramble")
    unit = "nt" if q == 4 else "bits"
    k = geometry.index_length(strands, q)
    lines = [f"{strands:,} strands of {length:,} {unit}: {k} of index and {length - k:,} of data"]
    if window or scramble:
        bits = Code(strands, length, e, q=q).capacity_bits
        lines.append(f"Capacity: {bits:,} bits ({bits // 8:,} bytes), after the one redundant bit")
    ceiling = bounds.ceiling_t(strands, length, q=q)
    lines += [
        "",
        f"Largest t at e = {e} (strands with indices within e have data at least t apart)",
        f"  window    {window or 'none':>4}   Algorithm 1 of the paper",
        f"  scramble  {scramble or 'none':>4}",
        f"  ceiling   {ceiling or 'none':>4}   no code with one redundant bit can pass it",
    ]
    choices = {window: "window"} if window else {}
    if scramble > window:
        choices[scramble] = "scramble"
    for t, construction in choices.items():
        default = ", the default" if t == (window or scramble) else ""
        lines += ["", f"At t = {t} ({construction}{default}):"]
        lines += guarantee_lines(bounds.guarantee(e, t))
    lines += ["", ASSUMPTIONS if choices else "No code fits; use longer strands, or fewer."]
    print("\n".join(lines))
