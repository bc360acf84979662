"""Merging and polishing take turns, because a consensus draws reads that no single read did."""

from ccc._runtime.log import debug
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, foreign, ranking, tuning
from ccc.clustering.assembly import assemble
from ccc.clustering.merging import merge_round
from ccc.clustering.polishing import Errors, Polishing
from ccc.clustering.survey import Profile
from ccc.layout import Layout


def merge_and_polish(
    run: _cluster.Run,
    layout: Layout,
    profile: Profile,
    workers: Workers,
    errors: Errors | None = None,
    final: bool = True,
) -> Polishing:
    """Leave every cluster of the run with its consensus.

    A shard is told the run's `errors`, and its call is not `final` while more reads may come.
    """
    debug("grouped the reads into %d clusters under %s", len(run.clusters), profile)
    polishing = Polishing(run, layout.length, profile.noise, workers)
    polishing.errors = errors or polishing.errors
    lone_foreign = 0.0
    if profile.broken:
        assemble(run, layout, profile, workers)
        # A chain's record is one of its pieces, which chance might merge with another chain's.
        if errors is None:
            polishing.learn()
        polishing.polish(final=False)
    else:
        lone_foreign = foreign.take_out_chained(run, layout.length, profile, workers)
    ranking.rank(run, workers)
    last = None
    for number in range(tuning.MAX_ROUNDS):
        last = merge_round(run, layout, profile, last, workers)
        profile = last.profile
        if number and tuning.CLUSTERS_PER_MERGE_AT_REST * last.merged <= len(run.clusters):
            break
        is_hard = profile.noise_level == tuning.NoiseLevel.VERY_NOISY or not profile.measured
        is_hard |= profile.copies
        if errors is None and (is_hard or polishing.errors.tally is None):
            noise = polishing.learn()
            debug("learned %r", polishing.errors.model)
            # Pairs that share a bucket are the cleaner ones, which matters only at high noise,
            # or where they are copies of one molecule.
            believed = profile.noise * (1 if is_hard else tuning.MAX_NOISE_RATIO)
            if noise is not None and (not profile.measured or noise > believed):
                profile = profile._replace(noise=noise, measured=True)
                run.adapt(profile)
        polishing.polish(final=False)
        if not ranking.is_ranked(run):
            ranking.rank(run, workers)
    if final:
        foreign.take_out_lone(run, lone_foreign)
        polishing.polish(final=True)
    return polishing
