"""A run's layout, as it is being settled."""

from dataclasses import dataclass, field

from ccc.clustering.inspection import wording
from ccc.clustering.inspection.findings import Findings
from ccc.clustering.inspection.given import Given
from ccc.clustering.inspection.index import Window
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.reading import Trimming
from ccc.clustering.rivals import Primers
from ccc.clustering.summary import Remarks
from ccc.errors import InputError
from ccc.layout import Layout


class NoLayout(InputError):
    """The reads do not tell what was not given."""


@dataclass
class Plan:
    """A layout in the making. `primers` and `length` may come to differ from the pool's."""

    given: Given
    findings: Findings
    pool: SampledPool
    primers: Primers
    length: int
    index: Window = Window(0, 1)  # noqa: RUF009
    unsure: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def layout(self) -> Layout:
        return Layout(self.length, *self.index, self.primers)

    @property
    def trimming(self) -> Trimming:
        return self.findings.trimming(self.pool)._replace(primers=self.layout.primers)

    @property
    def remarks(self) -> Remarks:
        findings = self.findings
        others = wording.other_pools(findings, self.pool, self.given.primers)
        is_absent = findings.is_absent and findings.pairs and not self.pool.is_bare
        looks = wording.absence(findings) if is_absent else wording.looks(self.pool)
        notes = *findings.notes, *others, *self.notes
        return Remarks(self.inferred, tuple(self.unsure), notes, looks)

    @property
    def inferred(self) -> tuple[str, ...]:
        """The parts of the layout that came from the reads."""
        has_more = sum(map(bool, self.primers)) > sum(map(bool, self.given.primers or ()))
        lacks = self.given.length is None, self.given.index_length is None, has_more
        return tuple(
            n for n, is_so in zip(("length", "index", "primers"), lacks, strict=True) if is_so
        )


def refusal(findings: Findings, cause: str, kind: type[InputError] = InputError) -> InputError:
    return kind(findings.source.prefix + cause)
