/* Every tuning constant of read clustering's C; clustering/tuning.py has those of the Python.
 *
 * The reasons say why each exists and what bounds it; few of the exact values are critical. A name
 * that ends in _DIVISOR gives a share of a length, as 1 / divisor. Tests of the rules are
 * in tests/test_cluster_rules_*.py. */
#ifndef CCC_CLUSTER_TUNING_H
#define CCC_CLUSTER_TUNING_H

/* Primers (primers.c). Evidence is in bits, against a match by chance. */
enum {
    CCC_PRIMER_WINDOW = 32, /* one 32-bit word; the bases next to the strand are those that count */
    ENOUGH_WINDOW_BITS = 36, /* a window moves away from the strand only until it says this much */
    BITS_PER_BASE = 2,
    BITS_PER_EDIT = 5,     /* about the cost of saying where in a primer an edit is */
    BITS_ANYWHERE = 24,    /* chance hardly ever gives this much at any place in a read */
    BITS_IN_A_PAIR = 12,   /* enough for two damaged primers that lie a strand apart */
    BITS_IN_PLACE = 4,     /* enough for a damaged primer just where a sure one puts it */
    BITS_PER_DOUBLING = 2, /* the cost of lying twice as far from that place */
    BITS_TO_ORIENT = 6,    /* one orientation must be 64 times as likely as the other */

    MIN_SURE_BASES = 8,      /* chance matches these at a given place once in 65,536 reads */
    SURE_BASES_PER_EDIT = 5, /* a sure hit has no more edits than the noisiest reads do */
    MIN_CUT_OFF_BASES = 5,   /* a primer's tail at the read's very start has one place to match */
    CUT_OFF_BASES_PER_EDIT = 10, /* and is compared without gaps, so it must be nearly exact */
    MIN_TRAILING_BASES = 3, /* exact bases of the far primer that confirm where a strand ends */

    /* A far primer that the read ends in is sought as its inner 8, 12, 16 and 20 letters. */
    INNER_PART_STEP = 4,
    BITS_PER_EDIT_IN_PART = 8, /* the full cost, of an edit's place and kind, as parts are short */
    BITS_FOR_INNER_PART = 12,  /* with four parts, chance passes in one read in some thousands */

    /* A read with one clean primer is unlikely to have many errors in the other. */
    WEAKER_PRIMER_EDITS = 3,
    WEAKER_PRIMER_EDIT_FACTOR = 2,
    WEAKER_PRIMER_BASES_PER_EDIT = 16,

    /* Gaps move two primers this far from a strand's length apart. */
    ENCLOSED_SLACK = 3,
    ENCLOSED_SLACK_DIVISOR = 12,
    TRIMMED_SLACK_DIVISOR = 32, /* a read this near the strand's length may be trimmed already */
    SECOND_SEARCH_DIVISOR = 8,  /* leeway for gaps when only the read's flanks are searched */

    /* No noise lengthens a strand by more; beyond it a read is a concatemer or foreign. */
    MAX_INSERT_SLACK = 8,
    MAX_INSERT_SLACK_DIVISOR = 3
};

/* Other pools' primers (rivals.c). */
enum {
    RIVAL_SLACK = 8,         /* a rival may end this far inside what was taken for the strand */
    BITS_FOR_ANY_RIVAL = 30, /* beyond chance anywhere in a read, even for dozens of rivals */
    BITS_TO_CONTEST = 14,    /* a weaker match beside a primer that was found may be chance */
    BITS_TO_SELECT = 20,     /* for a damaged primer that alone says whose a read is */
    BITS_TO_CLAIM = 12       /* for an exact tail of it: far beyond a pool's odds of 1 in 100 */
};

/* Concatemers (concatemers.c). */
enum {
    OLIGO_MARGIN = 8,      /* bases kept outside an oligo's primers, for gaps in them */
    MIN_SCAN_STEP = 16,    /* bounds the time, and the oligos in a read, for tiny oligos */
    MAX_SCAN_STEP = 256,   /* longer steps save nothing more */
    MIN_LONE_PRIMERS = 3,  /* to split a read in which no two primers make a pair */
    MAX_PAIRING_MARKS = 16 /* a strand has hardly any chance primers, so its own is among these */
};

/* Which reads are kept (intake.c, letters.c). */
enum {
    MIN_FRAGMENT_BASES = 14, /* a shorter piece cannot be placed beyond chance */
    SHORT_STRAND_SLACK = 2,  /* unless the strand is as short: then two deletions are allowed */
    ADAPTER_ALLOWANCE = 160, /* two adapters with their barcodes, where no primer was found */
    MAX_NO_CALL_DIVISOR = 2  /* a read that is mostly no-calls says nothing */
};

/* Tails (tails.c). */
#define TAIL_ERRORS 0.02     /* a tail may hold another letter, from the kit or the sequencer */
#define MIN_TAIL_CHANCE 1e-4 /* a length that the sample did not show is still possible */
enum {
    CCC_MAX_TAIL = 320,       /* the longest Illumina read; the odds of so many fit a double */
    MAX_OWN_TAIL_LETTERS = 12 /* one strand in 4,096 ends in more that look like a tail's */
};

/* How many edits two copies of a strand may differ by (run.c). */
#define NOISE_DEVIATIONS 3     /* standard deviations above the mean count */
#define CONSENSUS_NOISE 0.5    /* what two consensuses keep of one read's noise */
#define HOMOPOLYMER_WEIGHT 1.3 /* a homopolymer is longer than the 8-base blocks that show it */
enum {
    SPARE_EDITS = 3,          /* errors come in bursts, which a Poisson count leaves out; */
    SPARE_EDITS_DIVISOR = 12, /* but a short strand cannot afford so many */
    RELATED_DIVISOR = 5,      /* a fifth of edits is well inside the half that random DNA has */
    RELATED_NOISE_FACTOR = 2, /* the worst reads of a run have twice the noise that is usual */
    /* What an edit costs in a local alignment; at the higher cost very noisy ones break up. */
    EDIT_PENALTY = 4,
    VERY_NOISY_EDIT_PENALTY = 3
};

/* Near the golden section, so that the first few steps through a cluster spread evenly. */
#define MEMBER_STRIDE 0.38

/* Buckets (buckets.c). */
enum {
    MAX_LEADERS = 8, /* groups that a read is compared with: a crowded bucket costs linear time */
    PIECE_KEY_BASES = 12,     /* tells millions of pieces apart, and is seldom hit by an error */
    MAX_PAIRS_PER_BUCKET = 4, /* so that one deep strand does not speak for the run's noise */
    TRIES_PER_PAIR = 8,       /* bounds the sampling where few pairs tell anything */
    MAX_TRIES_PER_RELATED_PAIR = 500, /* any rarer, and related pairs may be chance */
    MIN_SAMPLED_LENGTH_DIVISOR = 3    /* shorter reads are primer dimers and the like */
};

/* Seeds (seeds.c). The caps keep a lookup's time constant whatever the data. */
enum {
    CCC_SEEDS_PER_ROW = 8, /* 32 bytes, within one cache line */
    CCC_MAX_SEEDS = 512,
    CCC_MAX_CANDIDATES = 256,
    MAX_PLACE_DRIFT = 1 /* gaps move a seed by no more than a fifteenth of the strand */
};

/* Merging (merges.c, regroup.c). */
#define SLACK_PER_NOISE 60   /* an end is ragged by about the errors in this many bases */
#define SURE_CONSENSUS 1e-4f /* an error probability that more reads would not lower usefully */
enum {
    MAX_CHECKS = 24,        /* alignments for one cluster; the match is nearly always the first */
    CHECKS_AFTER_MATCH = 2, /* to see a closer match or a rival, */
    CHECKS_AMONG_TWINS = 6, /* of which a pool with twins has many */
    MIN_HITS_DIVISOR = 2,   /* a candidate with under half the match's seeds is no rival */
    SEVERAL_READS = 3,      /* two reads often share an error by chance; three seldom do */
    MAX_CHIMERA_READS = 3,  /* PCR seldom makes one chimera more often */
    MIN_SOURCE_SIZE_RATIO = 2, /* strays are fewer than the reads of the strand they came from */
    /* The score that chance gives an overlap with one cluster once in some hundreds. */
    ANCHORED_SCORE = 6,
    UNANCHORED_SCORE = 12,
    SCORE_PER_PENALTY = 2, /* chance scores higher where edits are cheaper */
    MIN_END_SLACK = 3,     /* one error near an end costs an alignment this many bases */
    /* A long alignment may stop further short of an end, as it is beyond chance anyway. */
    SCORE_PER_UNALIGNED_BASE = 4,
    MAX_UNALIGNED_BASES = 8,
    MATE_SPAN_SLACK = 2 /* gaps in two reads that span a strand between them */
};

/* Strays and twins (twins.c). A cluster counts as a strand of its own if the chance that errors
 * made it is below a "surprise". */
#define SURPRISE_AMONG_TWINS 1e-2  /* twins are known to be there, so little evidence is needed */
#define SURPRISE_OTHERWISE 1e-6    /* a run has up to millions of strays, and mostly no twins */
#define SURPRISE_IF_ODD 2e-2       /* a stray this unlikely is counted as a sign of twins */
#define SURPRISE_ON_ONE_INDEX 5e-2 /* for strays that land on one given index of a full space */
#define CROWDED_OCCUPANCY 0.2      /* from here on, an index next to a strand's is often in use */
#define MIN_INDEX_NOISE 1e-3       /* a sample that shows no errors does not rule out a few */
#define MAX_READ_NOISE 0.3         /* a read that is any worse matches nothing */
#define SAME_EDIT_WEIGHT 1.5       /* errors have hot spots, so they repeat more than by chance */
#define ONE_EDIT_SHARE 0.5         /* at most this share of a base's errors are of one kind */
#define POISSON_WIDENING 0.5       /* reads differ in quality, which lengthens the tail */
#define LENGTH_LEEWAY 0.5          /* halfway to the whole base that a shared gap makes, */
#define LENGTH_DEVIATIONS 3        /* and so many standard errors: a merged strand is lost */
enum {
    INDEX_FLANK = 4,        /* data that is compared too: a shift has to carry on into it */
    COMPARABLE_RATIO = 4,   /* no one error is in a quarter of a strand's reads, */
    SHIFTED_COPY_RATIO = 2, /* and not even a gap in a homopolymer is in half of them */
    SYSTEMATIC_EDITS = 2,   /* errors that a strand's reads can share, and a consensus keep */
    FAR_NOISE_FACTOR = 2,   /* twice the edits that noise allows is no stray, whatever the sizes */
    FAR_INDEX_EDITS = 3,    /* more than systematic errors put into one index; */
    FAR_INDEX_IF_FEW = 1,   /* more again for one or two reads, */
    FAR_INDEX_IF_NOISY = 2, /* and for a noisy run */
    UNRELATED_INDEX_DIVISOR = 3, /* random indices differ in more of their bases */
    MAX_LENGTH_SAMPLE = 32       /* reads that give a mean length to well within a base */
};

/* Consensus (vote.c, traces.c, strands.c). */
#define MIN_VOTE_NOISE 0.003 /* reads share the errors made before PCR, so a vote is worth less */
#define MAX_CLEAR_ERROR_PROBABILITY 0.01 /* above it the polisher is worth its time */
enum {
    FIRST_VOTERS = 7, /* in a clean run they outvote any error that is not shared; */
    READS_PER_VOTER =
        3,              /* a third of the reads besides put a lead beyond doubt in spite of some, */
    MAX_VOTERS = 32,    /* and at any depth so many do */
    MAX_ASKED = 64,     /* if these give too few voters, gaps are common and columns mislead */
    MIN_VOTERS = 2,     /* one read alone is no better a draft than the polisher's own */
    MIN_CLEAR_LEAD = 2, /* a lead of one is one read's error */
    /* More substitutions than this are two gaps that cancel, with a shifted stretch between. */
    UNGAPPED_EDITS = 4,
    UNGAPPED_EDITS_DIVISOR = 50,
    GAP_MARGIN = 4,          /* a gap's place is seldom in doubt by more bases */
    CCC_MAX_TRACES = 96,     /* more reads no longer improve a consensus */
    MIN_PIECE_SCORE = 12,    /* beyond chance for an overlap with one given draft */
    PIECE_END_SLACK = 4,     /* an alignment stops this short of an error near an end, */
    PRIMED_END_SLACK = 12,   /* or of two; a primer shows that the piece does reach that end */
    MAX_REPLACED_END = 12,   /* a draft's ragged end, which a piece may replace */
    MIN_EXTENSION_RATIO = 2, /* if it brings over twice as much, and is not just ragged too */
    JOIN_PASSES = 2,         /* a piece may overlap the draft only once another has lengthened it */
    TWIN_SPARE_EDITS = 2     /* before a read is expelled as a twin's: the consensus errs too */
};

/* Majorities (majority.h, recount.c). A rival is a reading that many of a cluster's reads share. */
#define MAJORITY_DEVIATIONS 4.0 /* a sample of a tie leads by so many once in 30,000 */
#define SURPRISE_OF_RIVAL 1e-3  /* taking all errors for one kind, since they have hot spots */
#define MENDING_SHARE 0.05      /* of a base's errors, those that are one given insertion or gap */
enum {
    RIVAL_DIVISOR = 4, /* a lesser share of the reads leaves under 1% of doubt, */
    /* as the odds of two readings go with this power of their reads. PCR's jackpots alone would
     * give a square; most shared errors are made in sequencing, and never get so far. */
    RIVAL_ODDS_EXPONENT = 4,
    MIN_MISCOUNTED_RUN = 4,   /* nanopores get shorter runs right in most reads */
    MIN_NOISY_RUNOFF = 16,    /* fewer reads can have a majority for an error at a hot spot */
    MIN_WINNER_SPACING = 4,   /* edits so far apart do not change each other's alignments */
    MAX_AMENDMENTS = 3,       /* each takes one of the edits that lie closer */
    RAGGED_END = 8,           /* fraying and a miscut tail seldom reach further */
    DOUBTFUL_EDGE = 3,        /* where a doubtful cut beside a primer shows as errors */
    MAX_RIVAL_EDITS = 12,     /* bounds the work; a strand with more is in doubt anyway */
    MAX_RECOUNTED_READS = 96, /* so many show any rival that may have a majority */
    MAX_RECOUNTED_EDITS = 250 /* bounds the table of an alignment */
};

/* Broken molecules (chains.c, contig.c, frame.c). A piece's end weighs 1 inside the strand. */
#define UNBROKEN_WEIGHT 30.0   /* at the strand's end: there is about one break in so many bases */
#define OVERRUN_WEIGHT 0.01    /* past it: junk, or a tail that was cut in the wrong place */
#define UNSEEN_GAP_CHANCE 5e-3 /* a stretch that one molecule alone covers may lack a base */
#define OTHER_LENGTH_CHANCE 2e-4 /* for each other length: another pool's strand, or a chimera */
#define MIN_FRAMED_CHANCE 0.1    /* below it a contig is no strand of this length */
#define NEGLIGIBLE_WEIGHT 1e-20  /* ten pieces overrun such a place, and any further in */
enum {
    MATCHES_PER_DIVERGENCE = 3, /* a seed is a repeat if fewer go on to match; some are chimeras */
    COPY_EDITS_DIVISOR = 10,    /* pieces of one length that lie elsewhere differ in most bases */
    COPY_SPREAD = 6,   /* few molecules have so many times the mean number of further copies */
    MISFIT_DIVISOR = 8 /* chimeras are fewer of a strand's pieces than this */
};

/* The most reads of a cluster whose own indices are offered for repair; more outvote an error. */
enum { CCC_SHOWN_INDICES = 4 };

/* Routing between shards (partition/routes.c). A seed is a repeat if more clusters have it than so
 * many, and so many for each read of the best of them: noise splits no strand more finely. */
enum { SPARE_SHARERS = 32, SHARERS_PER_READ = 16 };

#endif
