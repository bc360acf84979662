"""Every tuning constant of read clustering's Python; csrc/cluster/tuning.h has those of the C."""

from enum import IntEnum


class NoiseLevel(IntEnum):
    """How noisy a run is. It is decided here alone, and the C is told."""

    CLEAN = 0
    NOISY = 1
    VERY_NOISY = 2


# Errors per base above which most reads have a gap, as on nanopore: columns can no longer vote.
NOISY_ABOVE = 0.02
# And above which most reads show a wrong index, so that buckets find only the cleaner ones.
VERY_NOISY_ABOVE = 0.08


def noise_level(noise: float) -> NoiseLevel:
    return NoiseLevel((noise > NOISY_ABOVE) + (noise > VERY_NOISY_ABOVE))


# ---- The survey of a run ----

# Pairs from one bucket, which give the noise to a few percent, and from any, for the divergence.
NOISE_PAIRS, DIVERGENCE_PAIRS = 1000, 200
# About the most that pairs of reads can show: beyond it they look unrelated.
WORST_NOISE = 0.2
# Gaps seldom change a read's length by more than one base in so many.
BASES_PER_NEAR_LENGTH = 8
# Chance gives both primers, a strand apart, to fewer than one read in so many.
READS_PER_MARKED_READ = 500
# A number of primers is usual if it has this share of the commonest one's reads.
MIN_SHARE_WITH_PRIMERS = 0.25
# Primers tell pieces from whole reads if those with both are over this share of those with none.
MIN_MARKED_PER_BARE_READ = 0.5
# The search for the lowest heap of distances starts above one pair in so many: past its outliers,
# and inside it even where most pairs are of different strands. It settles within so many steps.
PAIRS_PER_LOW_PAIR, PEAK_STEPS = 5, 12
# The heap reaches so many standard deviations from its centre, and so many edits for bursts.
PEAK_SPREAD, PEAK_SLACK = 1.5, 3
# The share of errors taken to be gaps, between Illumina's and nanopore's.
GAP_SHARE = 0.5
# With this share of the reads at the very length, the others are no sign of noise.
ERROR_FREE_SHARE = 0.99
# Some reads must share an index if there are so many for each possible one,
CROWDING_READS_PER_INDEX = 0.25
# or if so many indices would be intact even with only this share of the bases right.
MIN_INTACT_INDICES, WORST_INTACT_SHARE = 10, 0.6
# Two reads of one strand lie about this many times the noise apart, as a share of random DNA's
# distance. Pairs further by that much are of different strands, and must be that share of all.
UNLIKE_PER_NOISE, MIN_UNLIKE, MIN_UNLIKE_SHARE = 4, 0.1, 0.25
# The nearest pair in so many gives the divergence. In random DNA it lies below the mean by that
# much over the root of the length.
PAIRS_PER_NEAR_PAIR, NEAR_PAIR_SPREAD = 12, 0.6
# The sample cannot tell a higher divergence from that of random DNA.
RANDOM_DIVERGENCE = 0.95
# Even a clean whole read may lack so many bases, or one in so many, from synthesis. Noise adds so
# many standard deviations of its errors.
MIN_LENGTH_SLACK, BASES_PER_LENGTH_SLACK, LENGTH_SPREAD = 2, 16, 2.5
# A sequencer's last cycle leaves at least this share and number of the reads at one length: so many
# times those at the strand's length, and at the next, which gaps alone do not.
MIN_CUT_SHARE, MIN_CUT_READS, CUT_PER_WHOLE_READ, CUT_SHARPNESS = 0.25, 2, 20, 5
# Gaps in the primer move the cut, so a read must be this much longer to have escaped it.
CUT_SLACK = 3

# ---- Notes in the report ----

# The share that the notes call "most".
MOST_READS = 0.5
# Chimeras and strays lose their index to another strand, but are under this share of the reads.
NOTED_TAKEN_SHARE = 0.2
# Chance finds a primer in under this share of trimmed reads.
CHANCE_PRIMER_SHARE = 0.05
# So many reads give a sure strand at any usual noise. If so many such strands have a mean
# confidence below that, the layout is at fault.
WELL_READ, MIN_WELL_READ_STRANDS, NOTED_CONFIDENCE = 10, 5, 0.3

# ---- Tails ----

# Reads that are looked at, and the fewest in which a tail stands out from chance.
TAIL_SAMPLE, MIN_TAIL_SAMPLE = 2000, 40
# A run of so many letters is rare by chance, and kits add more. Shorter tails come with those.
TELLING_TAIL, MIN_TAIL = 5, 2
# The share of the reads that must end in such a run, beyond chance.
MIN_TAILED_SHARE = 0.1
# Steps of the fit of the lengths, and the share of the commonest one's chance that is not noise.
TAIL_FITS, MIN_TAIL_HEIGHT = 100, 0.15
# Tails of two neighbouring lengths have about this variance; a designed field has none.
MIN_TAIL_VARIANCE = 0.15
# Their second commonest length has at least this share of the commonest one's chance.
MIN_SECOND_TAIL_LENGTH = 0.7
# Two-colour chemistry reads G once the molecule is over. No design ends in so many.
MIN_DARK_CYCLES = 10
# Reads are pieces if their lengths' quartiles lie further apart than this share of the median.
MIN_SPREAD_OF_PIECES = 0.2

# ---- Broken molecules and foreign DNA ----

# With this share of the bases in pieces, many strands have no whole read. Without primers it takes
# fewer, since a piece that lacks a few bases then passes for whole.
BROKEN_SHARE, BROKEN_SHARE_WITHOUT_PRIMERS = 0.5, 0.2
# With this share, a strand that is well read has about one whole molecule.
SELDOM_WHOLE_SHARE = 0.75
# Bases of an overlap beyond those that chance gives some pair: a false link costs two strands.
OVERLAP_MARGIN = 5
# The shortest overlap holds so many k-mers, of which one in so many is a seed; one in twice as
# many in a run that needs several passes.
SEEDS_PER_OVERLAP, CHAIN_THINNING = 6, 2
# Shorter seeds meet by chance too often, however few the reads.
MIN_CHAIN_SEED_LENGTH = 12
# Groups in which a genome is looked for first, or one in so many of a larger run's.
FOREIGN_SAMPLE, GROUPS_PER_FOREIGN_SAMPLE = 2000, 32
# There one k-mer in so many is a seed: most overlaps of whole reads are long enough to hold one.
FOREIGN_SAMPLE_THINNING = 8
# Fewer staggered groups than this may be chimeras.
MIN_FOREIGN_GROUPS = 10
# Among pieces, a false link makes a chain of two strands. One of over three shows a genome.
STRANDS_PER_FOREIGN_CHAIN, STRANDS_PER_GENOME = 2, 3
# A thinly read genome makes shorter chains too, but seldom of more reads than this.
MAX_READS_IN_SHORT_CHAIN = 10
# A genome's overlaps are exact at both ends, unless an error lies in one of so many bases.
MIN_FLUSH_SHARE, BASES_AT_OVERLAP_ENDS = 0.6, 16
# Its reads start at this share, at least, of the places that random starts would give,
MIN_START_SHARE = 0.5
# and seldom at equal steps of more than so many bases.
MAX_CHANCE_STEP = 2
# No place has this many times the mean number of starts, plus a few.
PILE_UP_FACTOR = 3
# Its reads that overlap no other are estimated from few chains, and so only within this factor.
LONE_READS_SLACK = 8
# Well read strands leave fewer lone reads than clusters of two or three; these are many more.
LONE_READS_PER_THIN_CLUSTER = 4

# ---- Rounds of merging and polishing ----

# Even at 25% errors the merges die out by then; the limit only bounds the work.
MAX_ROUNDS = 12
# Stop once a round merges under one cluster in so many.
CLUSTERS_PER_MERGE_AT_REST = 50
# So many reads seldom share an error in the index: such a cluster is a strand.
LARGE_CLUSTER = 4
# The large clusters are settled once a round merges under one in so many of them.
LARGE_CLUSTERS_PER_MERGE_AT_REST = 200
# Strays that agree on an index are under this share of the largest cluster's reads.
READS_PER_AGREEING_STRAY = 7
# Clusters searched to learn whether the run has twins, or reverse complements.
SAMPLED_CLUSTERS = 400
# Chance makes a twin or two. More than this share of the strands and of the reads shows a design.
TWIN_SHARE = 0.02
# So do more reads than this number and share whose index is further off than errors put it.
ODD_READS, ODD_READ_SHARE = 5, 0.1
# Trying every neighbouring index is slow, so it waits until lone reads are under one in so many,
READS_PER_LONE_READ = 5
# and it finds nothing where fewer than this share of the indices are in use.
MIN_OCCUPANCY_FOR_NEIGHBOURS = 0.01

# ---- Seeds ----

# The kernel picks seeds by their first 8 bases, and holds up to 24 and one in 2^6.
MIN_SEED_LENGTH, MAX_SEED_LENGTH, MAX_THINNING = 8, 24, 6
# One seed in 2^5 is the thinnest that is chosen freely; only a full table forces more.
USUAL_THINNING = 5
# Two reads share too few seeds to rely on once fewer than 16 of their 12-mers are intact in both.
TYPICAL_SEED_LENGTH, MIN_INTACT_SEEDS = 12, 16
# Seeds that two reads should share: e^-2.5 of pairs are missed at first, and e^-5 in later rounds.
FIRST_ROUND_HITS, LATER_ROUND_HITS = 2.5, 5
# A piece holds few seeds, so a run in which over one read in so many is a piece gets more of them.
READS_PER_PIECE, HITS_FACTOR_FOR_PIECES = 100, 8
# A seed is compared only with those near its own place, one in so many of all.
SEED_PLACES = 5
# Chance hits per search, from the sparest plan to the last resort, and the checks that each costs.
FEW_CHANCE_HITS, SOME_CHANCE_HITS, MANY_CHANCE_HITS = 0.25, 1, 10
FEW_CHECKS, SOME_CHECKS, MANY_CHECKS = 1, 3, 20
# Checks per search when the neighbouring indices are tried too.
CHECKS_WITH_NEIGHBOURS = 60
# Rows of eight turn few seeds away up to this load.
TABLE_LOAD = 0.55
# The table may take the larger of these, which keeps it below the memory of the reads themselves.
MIN_TABLE_BYTES, TABLE_BYTES_PER_READ = 64 << 20, 12
# Repeats can have many times the expected seeds, and must not fill the table.
MAX_SEEDS_FACTOR = 3

# ---- The error model ----

# Until it is learned: the shares of substitutions, insertions and deletions, between two profiles,
ASSUMED_ERROR_SHARES = 0.45, 0.2, 0.35
# and a total within these bounds, so that no edit is impossible and none is free.
MIN_ASSUMED_NOISE, MAX_ASSUMED_NOISE = 0.003, 0.3
# Fewer reads have no majority, so their consensus cannot show their errors.
MIN_READS_FOR_MAJORITY = 3
# A training cluster's consensus is nearly always right with this many reads, plus so many per unit
# of noise.
TRAINING_SIZE, TRAINING_SIZE_PER_NOISE = 8, 100
# Training takes one read in so many, which costs about a twentieth of the run, within bounds.
READS_PER_TRAINING_READ, MIN_TRAINING_READS, MAX_TRAINING_READS = 400, 1200, 20_000
# Noisy reads gain more from a good model, and it takes more of them to see a hidden orientation.
# Very noisy ones cost too much for that, and copies would teach their molecules' own errors.
TRAINING_FACTOR_IF_NOISY = 3
# The length for which those counts are meant; longer reads teach more each.
TYPICAL_LENGTH = 150
# A model of hidden orientations has twice the contexts, and its fits build on each other.
MAX_FITS, TRAINING_FACTOR_IF_HIDDEN = 5, 7
# The curve of errors by position takes one read in so many, within bounds: the least gives clean
# reads 100 errors at a position. Only strands that are mostly right can show errors.
READS_PER_CURVE_READ, MIN_CURVE_READS, MAX_CURVE_READS = 32, 20_000, 200_000
MAX_ERROR_FOR_CURVE = 0.1
# Alternatives are of no use to a strand whose error probability lies outside these.
MIN_ERROR_FOR_ALTERNATIVES, MAX_ERROR_FOR_ALTERNATIVES = 1e-4, 0.999

# ---- Copies of one molecule, and strands of another length ----

# Fewer pairs of reads than this tell nothing of the run.
MIN_PAIRS = 20
# Copies lie within so many standard deviations of their usual distance.
COPY_SPREAD = 2.5
# Gaps that hit most molecules leave under this share of them at any one length.
MAX_SHARE_OF_ONE_SURPLUS = 0.6
# Copies mislead once they are this share of the close pairs.
MIN_SHARE_OF_COPIES = 0.5
# Errors are scaled up from the data to the whole strand, as if it were at least this share of it.
MIN_DATA_SHARE = 0.5
# The model may show this many times the noise that pairs did, before they count as misled.
MAX_NOISE_RATIO = 2
# Another pool has at least so many strands, deeply read or with this share of the reads, above so
# many times the count at the rarest length between it and the layout's.
MIN_STRANDS_OF_A_LENGTH, MIN_SHARE_OF_A_LENGTH, PEAK_OVER_VALLEY = 3, 0.01, 4
# Up to this share of the strands may lack a base, or have one more, for being of a faulty molecule.
MIN_SHARE_ONE_BASE_OFF = 1 / 3
# Of such a pool, this many times the noise pass for the layout's length.
ONE_BASE_STRAYS_PER_NOISE = 0.5
# A single strand is of another length if so many reads show it, and it is so far off.
MIN_READS_FOR_OWN_LENGTH, MIN_LONE_SURPLUS = 8, 4
# Synthesis mostly makes fewer substitutions than gaps, but not every gap is seen to be shared.
SUBSTITUTIONS_PER_GAP = 1
# Twice the reads make a lone molecule at most so many times rarer.
MAX_FALL_PER_DOUBLING = 4
# A cluster whose reads share a gap counts as so few, and so takes no index from a real strand.
WEIGHT_OF_MISFIT = 2

# ---- Orientation, where no primer tells it ----

# Reads come in both orientations if over one pair in so many disagrees,
PAIRS_PER_DISAGREEMENT = 5
# and over one cluster in so many; fewer are chimeras.
CLUSTERS_PER_DISAGREEMENT = 200
# Strands from which the letters that they share are learned, and passes over them.
COMPOSITION_SAMPLE, COMPOSITION_PASSES = 2000, 5
# Fewer held-out strands than this cannot show that those letters mean anything.
MIN_HELD_OUT = 8
# How many times better than chance they must split those strands: to be used, and to be final.
TELLING_CLARITY, DECISIVE_CLARITY = 2, 10
# Distinct indices decide between the two choices only in steps of one part in so many.
DISTINCTNESS_STEPS = 20
# The share of strands that must run as their first read does, for R1 to decide.
MIN_AGREEMENT_WITH_FIRST_READ = 0.75
# With fewer distinct indices than this share, the letters have misled.
MIN_DISTINCT_SHARE = 0.9
# Indices count up from 0 if all but a few phantoms lie below so many times their number.
COUNTER_QUANTILE, MAX_COUNTER_SPARSENESS = 0.995, 4
# The true highest index is within this factor and sum of that quantile,
COUNTER_SLACK_FACTOR, COUNTER_SLACK = 1.1, 8
# but for so many of the gaps that lost strands and chance leave.
COUNTER_GAPS = 3
# Bounds on the rows that the peeling visits: per row, and besides.
PEELS_PER_ROW, EXTRA_PEELS = 30, 10_000

# ---- Awarding the indices ----

# Rank is by size, nearly, so only an index's first few claimants can win it.
MAX_RIVALS = 16
# A failed spot on a flow cell reads as one letter, and such reads are many: they count as so few.
WEIGHT_OF_HOMOPOLYMER = 2
# The error probabilities below which a strand is a witness, and above which its index may be wrong.
SURE, DOUBTFUL = 0.01, 0.05
# So many witnesses show that a letter which they share is by design.
MIN_WITNESSES = 200
# Where this share of the indices is in use, a free one that a loser's read shows is hardly chance.
MIN_OCCUPANCY_FOR_SHOWN_INDEX = 0.25

# ---- Primers ----

# Once so many reads clearly have both primers, those with something else in place of one are taken
# for another pool's. A pool may be 1% of its run; chance makes clear pairs of under 0.1% of reads.
MIN_CLEAR_PAIRS, MIN_CLEAR_PAIR_SHARE = 10, 0.005

# A pool that is under this share of its run is real only if so many reads have its primers.
MIN_FITTING_SHARE, MIN_MARKED_READS = 0.05, 10

# ---- The partitioned pass ----

# Python, NumPy, the sample, the buffers of reading, and a table of seeds.
RESERVED_BYTES = 170_000_000
# Of the rest, a task loads this share, and holds this one of its output, twice over as it writes.
PART_SHARE, BUFFER_SHARE = 0.7, 0.08
# Each thread has a batch of text and its records under way.
BYTES_PER_THREAD = 60_000_000
# What a shard's read and cluster take beside their parcel, and the consensus copies kept of each.
BYTES_PER_READ, BYTES_PER_CLUSTER, CONSENSUS_COPIES = 56, 110, 3
# A parcel whose reads have not been counted may take so many times its size.
WEIGHT_PER_PARCEL_BYTE = 4
# A candidate for an index, beside so many copies of its claim.
BYTES_PER_CANDIDATE, CLAIM_COPIES = 150, 2
# A shard's reads are numbered in 24 bits, and a chunk only has to make its file's table look small.
MAX_PART_BYTES, MAX_CHUNK_BYTES = 1 << 30, 1 << 28
# Work is cut into so many parts, for many workers and for the cache, unless they would be smaller.
MIN_PARTS, MIN_PART_BYTES = 64, 1 << 26
# Tests set this, to cut a small run into so many parts.
FORCED_PARTS = 0
# Some 200,000 reads, of which the larger clusters hold the most that training takes.
SAMPLE_BYTES = 1 << 26
# Parts are ranges of bins. The reads' number is unknown when they are dealt into the first ones.
BUCKET_BINS, BINS_PER_PART = 1 << 14, 16
# Files are read in so many stretches, within these bounds.
STRETCHES, STRETCH_BYTES = 64, (1 << 26, 1 << 31)
PARCEL_BYTES_PER_TASK, SEEDS_PER_TABLE = 1 << 21, 1 << 14
# Seeds that two reads should share. Later rounds, which are for the worst reads, want many, and a
# run of clean reads has only one.
FIRST_ROUTE_HITS, LATER_ROUTE_HITS, ONLY_ROUTE_HITS = 2.5, 16, 7
# Seeds may be fewer than wanted by this factor, if that spares hashing twice as many k-mers.
SEED_SHORTFALL = 1.15
# Shorter seeds would be shared by designed sequences more often than by chance.
MIN_ROUTE_SEED_LENGTH = 14
# Chance matches per cluster. Later seeds are dense, so a true match has more votes than those do.
FIRST_ROUTE_CHANCE_HITS, LATER_ROUTE_CHANCE_HITS = 0.25, 8
# Later seeds match only in the same zone of a strand, and so can be shorter. Gaps shift two reads
# by far less than a zone.
BASES_PER_ZONE = 20
# A large cluster is a strand, and moves only on this share of the votes that a copy would give it.
VOTES_TO_MOVE = 0.5
# Clusters vote for the best that they can see, so few chains of leaders are longer.
MAX_HOPS = 6
# Routing stops after a round that began with nearly as many clusters as the one before.
SHRINKAGE_AT_REST, MAX_ROUTES = 1.5, 6
# Indices that stand for the pool, to cut it into ranges and to tell whether they count up.
SAMPLED_INDICES = 1 << 18

# ---- Tasks: each takes a small fraction of a second, so that Ctrl-C is seen ----

CLUSTERS_PER_TASK, READS_PER_TASK, BASES_PER_TASK = 1 << 16, 1 << 17, 1 << 21
SEEDS_PER_TASK = 1 << 16
# Reads are sorted in parts that fit the cache, but in no more than can be written to at once.
READS_PER_SORT, MAX_SORT_BITS = 1 << 14, 12
# Eight parts of typical reads, so that only an overfull part is split.
GROUPED_BASES_PER_TASK = 8 * READS_PER_SORT * TYPICAL_LENGTH
# Bounds the scratch memory in which the report's counts are made.
ROWS_PER_COUNT = 1 << 20
# Searching, in bases compared; a seed's lookup costs as much as so many.
SEARCH_WORK_PER_TASK, WORK_PER_SEED = 8e6, 8
# Polishing, in clean reads of the typical length. The band and the edits both grow with the noise.
POLISH_WORK_PER_TASK, POLISH_WORK_PER_NOISE_SQUARED = 16_000, 600
# A cluster costs as much as so many reads besides, and so many reads that only vote as one.
POLISH_WORK_PER_CLUSTER, REVIEWED_READS_PER_WORK = 4, 32
# So many alternatives cost as much as the consensus itself.
ALTERNATIVES_PER_POLISH = 4
# Small runs are still cut into so many tasks, of at least so many items, to keep threads busy.
MIN_TASKS, MIN_ITEMS_PER_TASK = 16, 256

# ---- Inspection: samples ----

# (reads, bases): enough to check a layout; to see a file that is 1% of a run; and to meet three
# reads of some strands of a large pool.
SAMPLES = (4000, 1 << 20), (20_000, 1 << 22), (200_000, 40 << 20)
# A pool with fewer reads than this in the first sample is looked at in the second.
ENOUGH_INSERTS = 200
MIN_DISCOVERY_BASES = 1 << 19
# Pools beyond so many are described only by what finding their primers showed.
MEASURED_POOLS = 12

# ---- Inspection: primers ----

# Half of the nanopore reads have a word this long intact, and unrelated reads seldom share one.
FLANK_WORD = 12
# Chance makes no word so common, and no pair of borders.
MIN_FLANK_READS, MIN_PAIR_READS = 8, 4
# Several strands may share a shorter stretch by chance, so it is a flank only if it is common.
MIN_RARE_FLANK = 16
MAX_FLANK, MAX_FLANKS = 64, 1024
# A letter is constant above the first share of the reads, and surely varies below the second.
CONSTANT_SHARE, BRANCH_SHARE = 0.85, 0.7
# So many letters past a border, the commonest way on holds at most this share of the reads.
BRANCHING_STEPS, MAX_HELD_SHARE = 6, 0.3
# Words before a true border are commoner only by noise, or if another primer shares them.
MAX_RISE = 4
# A flank ends where its reads drop to these shares of those at the last letter, or at its border.
ONGOING_SHARE, REMAINING_SHARE = 0.65, 0.3
# Letters that two primers with one inner part must have of their own, and that make an adapter.
MIN_FORK, MIN_ADAPTER = 4, 8
# Errors put one letter in another's place in up to this share of reads; only a digit, in that.
USUAL_ERROR, MIN_DIGIT_SHARE = 0.01, 0.1
# Less between two primers is a dimer; less between two borders may be a tag of random letters.
MIN_INSERT, MIN_FOUND_INSERT = 8, 24
# The inner letters by which a primer is searched for, and by which two are compared.
SEARCHED_LETTERS, COMPARED_LETTERS = 32, 20
# These edits give 20 letters a match by chance in about one read in a thousand.
LETTERS_WITHOUT_EDIT, EDITS_PER_FURTHER_LETTER = 8, 0.3
# Primers that differ in no more than one letter in so many are variants of a degenerate one.
LETTERS_PER_VARIANT = 6
CHECKED_INSERTS = 16
# The share of reads that must have a flank for it to count without its partner,
MIN_LONE_SHARE = 0.05
# and below which the run is one of trimmed reads with a few that were missed.
MIN_FLANKED_SHARE = 0.2
# Below this share of a run, the other files' reads are refused by their primers, not clustered.
RARE_SHARE = 0.1
# So many constant letters at the reads' end are a primer's first; fewer may be the strand's last.
MIN_STUB = 6
# A primer was mistyped if so many times more reads show it the other way.
SLIP_FACTOR = 3
# Primers that enclose this share of their hits are right; in a chain a slip encloses half.
ENCLOSING_SHARE = 0.7
# Letters at a primer's ends in which errors are not counted.
FLANK_MARGIN = 2
# Reads come in both orientations if this share is reversed.
MIN_REVERSED_SHARE = 0.1

# ---- Inspection: length ----

# Reads from primer to primer are only truncated molecules if so many times more stop short.
OPEN_PER_CLOSED = 20
# Peaks of lengths: the most, their least reads, how far above their sides, and their least share.
MAX_HEAPS, MIN_HEAP_READS, HEAP_PROMINENCE, MIN_HEAP_SHARE = 8, 3, 4, 0.05
# Gaps give no length but the true one more than 1/e of the reads, and so many reads show it.
SHARP_HEAP, MIN_SURE_READS = 0.42, 20
# A length beside the commonest may be a design's if it has these shares of its reads, or its votes.
POSSIBLE_READ_SHARE, POSSIBLE_VOTE_SHARE = 0.1, 0.3
# How many times higher than a bell curve's a peak is if the reads differ in quality.
CUSP_HEIGHT = 1.4
SHARP_GUESSES, MAX_GUESSES = 3, 16
# People mostly choose round lengths, so those go first where the counts hardly tell.
ROUND_LOG_ODDS = 3
# Groups are opened for the first reads only, and all the rest of the sample makes them deep.
MIN_GROUPS, READS_PER_GROUP = 512, 24
# A read is further from its group's first than this multiple and sum of the usual edits by design.
MEMBER_EDIT_FACTOR, MEMBER_EDITS = 2.5, 6
VOTING_GROUPS, MAX_VOTERS, MIN_VOTES = 96, 24, 3
# The standard deviations by which the commonest length must lead its neighbours.
SURE_LEAD = 2.8
# A consensus has its strand's length only with a read for every so many gaps in each.
GAPS_PER_VOTER = 2.5
# Ends are frayed if more reads have a gap there than this share and so many bases' worth.
FRAYED_SHARE, GAPS_AT_ENDS = 0.1, 4
# Overlaps: the least shared words and share of all for a length, and for being sure of it,
MIN_OVERLAP_VOTES, MIN_OVERLAP_SHARE, SURE_OVERLAP_VOTES = 12, 0.05, 100
# which also takes this factor over the next. A shorter overlap than that may show no word.
SURE_OVERLAP, UNSEEN_OVERLAP = 2, 32
# How many times the votes of a length far from it.
OVERLAP_PROMINENCE = 3
# Whole reads of a strand share words within one position per so many bases. Above these shares of
# words that lie further apart, the reads are pieces of strands, or of a genome.
BASES_PER_SHIFT, MIN_SHIFTED_SHARE, GENOME_SHIFTED_SHARE = 24, 0.1, 0.65
# Groups of several reads that show a pool where nothing else does.
MIN_REPEATED = 8
# A length that is off by no more than this is a slip, and not another idea of what a strand is.
SLIP_OF_LENGTH = 3

# ---- Inspection: index ----

MAX_STRANDS_COMPARED, MAX_DESIGNED_INDEX = 20_000, 14
# So many reads give a consensus whose index is right.
SURE_DEPTH = 4
# Minus the log of the chance that random letters collide so seldom; and the share an index may.
MIN_INDEX_SURPRISE, INDEX_SLACK = 6, 0.02
# With so many letters beyond those that number the pool, one strand in 60,000 shares its index.
SPARE_INDEX_LETTERS, MIN_SERVING_INDEX, MAX_SERVING_INDEX = 8, 12, 20
MIN_STRANDS_FOR_LETTERS, MIN_LETTER_WORTH = 100, 0.2
# A primer seldom ends in so many A.
MIN_TELLING_ZEROS = 4
