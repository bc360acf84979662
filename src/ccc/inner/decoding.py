"""From reads to an `InnerCode`'s messages, with no more search than the missing strands need."""

from contextlib import suppress

from ccc import seqio
from ccc._runtime.workers import Workers
from ccc.clustering.inspection.findings import find_pools
from ccc.clustering.inspection.given import checked_given
from ccc.clustering.inspection.planning import settle
from ccc.clustering.pipeline import Clustered
from ccc.clustering.reading import Trimming
from ccc.errors import InputError
from ccc.inner.clusters import clusters_of
from ccc.inner.deepening import Budget, deepen
from ccc.inner.findings import Findings
from ccc.inner.reader import QUICK, Reader
from ccc.inner.tree import Tree
from ccc.layout import Layout

# The columns that a search of all the clusters may always take, which is a tenth of a second.
_MIN_WORK = 2_000_000
_BASES_PER_GAP, _MIN_FITTING_SHARE = 10, 0.05


def find_messages(source: seqio.Source, tree: Tree, layout: Layout, workers: Workers) -> Findings:
    """Lone reads with gaps can seem to be of another length, so only a vain search refuses them."""
    reads = seqio.Input.of(source, workers)
    pools = find_pools(reads, layout.primers, layout.length)
    given = checked_given(layout.length, 0, layout.index_length, layout.primers)
    trimming = Trimming(layout.primers)
    if layout.primers is None and not pools.pairs and pools.pools[0].is_bare:
        trimming = pools.trimming(pools.pools[0])
    else:
        with suppress(InputError):
            plan = settle(pools, given)
            layout, trimming = plan.layout, plan.trimming
    clustered = Clustered(reads, layout, trimming, workers, may_misfit=True)
    findings = _search(Reader(clusters_of(clustered), workers), tree)
    if not _have_about(layout.length, clustered) and not len(findings.believed()[0]):
        # This raises by itself if the reads contradict the length or the primers.
        looks = settle(pools, given).remarks.looks
        misfit = f"hardly any read fits a strand of {layout.length:,} nt: {looks}"
        raise InputError(reads.prefix + misfit)
    return findings


def _have_about(length: int, clustered: Clustered) -> bool:
    """Whether enough reads are near the length that their errors may be all that hides them."""
    slack = length // _BASES_PER_GAP
    near = int(clustered.reads.histogram[:, length - slack : length + slack + 1].sum())
    return near >= max(1, _MIN_FITTING_SHARE * clustered.reads.count)


def _search(reader: Reader, tree: Tree) -> Findings:
    findings = reader.read_consensus(tree)
    if findings.settled_strands() == tree.strands:
        # All that is left to find is a second pool, and lone reads would hardly count against this.
        ids = findings.unsettled()
        reader.search(findings, ids[findings.sizes[ids] > 1], QUICK)
        return findings
    reader.guess_errors(tree, findings.unsettled())
    reader.learn_errors(tree, findings.unsettled())
    share = len(findings.unsettled()) / max(1, len(findings.sizes))
    for _ in deepen(reader, findings, Budget(share * _MIN_WORK)):
        if findings.settled_strands() == tree.strands:
            break
    return findings
