"""The line that tells how far a command has come. Repeated work shows as a later pass."""

_BAR_WIDTH = 24
# These take turns for a number of rounds that is not known beforehand.
_ROUND_STAGES = ("merging", "learning", "consensus")
_BYTES = "bytes"
_UNITS = {
    "grouping": "reads",
    "assembling": "groups",
    "learning": "clusters",
    "consensus": "clusters",
    "checking": "strands",
    "searching": "clusters",
    "rescuing": "strands",
    "restoring": "blocks",
    "parity": "blocks",
    "sealing": "strands",
    "spelling": "strands",
    "gathering": "strands",
    "sketching": "strands",
    "writing": "reads",
}


class ProgressLine:
    """A stage gets a bar for its first pass. Work that comes in passes is counted up instead."""

    def __init__(self) -> None:
        self._passes: dict[str, int] = {}
        self._stage = ""
        self._total: int | None = None
        self._done = self._earlier = self._round = 0

    def hear(self, stage: str, done: int, total: int | None) -> None:
        is_finished = self._done == self._total and (done, total) != (self._done, self._total)
        if stage != self._stage or done < self._done or is_finished:
            self._passes[stage] = self._passes.get(stage, 0) + 1
            self._earlier = self._earlier + self._done if stage == self._stage else 0
            self._round += stage == _ROUND_STAGES[0] != self._stage
        self._stage, self._done, self._total = stage, done, total

    def text(self, seconds: float) -> str:
        stage, done, total = self._stage, self._done, self._total
        unit = _UNITS.get(stage)
        if stage == "reading":
            unit = _BYTES if total else "sequences"
        clock = f"{int(seconds) // 60}:{int(seconds) % 60:02}"
        if stage in _ROUND_STAGES:
            amount = f", {self._earlier + done:,} {unit} done" if unit else ""
            return f"{'clustering':<11}{clock:>6}  round {max(self._round, 1)}: {stage}{amount}"
        start = f"{stage:<11}{clock:>6}  "
        if self._passes[stage] > 1:
            return f"{start}pass {self._passes[stage]}" + (
                f": {_amount(done, total, unit)}" if unit else ""
            )
        if not total:
            return f"{start}{_amount(done, None, unit)}"
        share = min(done / total, 1)
        bar = f"{share:4.0%} [{'#' * int(share * _BAR_WIDTH):<{_BAR_WIDTH}}]"
        return f"{start}{bar} {_amount(done, total, unit)}"


def _amount(done: int, total: int | None, unit: str | None) -> str:
    if unit is None:
        return ""
    if total is None:
        return f"{done:,} {unit}"
    if unit != _BYTES:
        return f"{done:,} of {total:,} {unit}"
    scale, unit = (1e9, "GB") if total >= 1e9 else (1e6, "MB") if total >= 1e6 else (1e3, "kB")
    return f"{done / scale:,.1f} of {total / scale:,.1f} {unit}"
