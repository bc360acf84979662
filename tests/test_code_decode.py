"""Decoding damaged pools, and salvaging incomplete ones."""

from itertools import product

import numpy as np
import pytest
from oracles import messages
from oracles.messages import to_fields, widest
from oracles.slow_code import SlowCode, ball

from ccc import Code, DecodeError, InputError

constructions = pytest.mark.parametrize("construction", ["window", "scramble"])


class Forger:
    """Writes chains by hand into a pool of 13 unrelated strands."""

    def __init__(self, construction):
        self.code = widest(13, 101, 1, 4, construction)
        self.slow = SlowCode(self.code)
        self.data = messages.random_symbols(self.code, np.random.default_rng(0)).tolist()

    def pool(self, first, *links):
        """Each link is (strand, pointer, flag, partner or None, extra rank, filler)."""
        slow, data = self.slow, list(self.data)
        data[12] = slow.with_pointer(data[12], first, 1)
        for strand, pointer, flag, partner, extra, filler in links:
            rank = extra + slow.offsets.index(strand ^ (strand + 1 if partner is None else partner))
            data[strand] = slow.repel(strand, slow.body(pointer, rank, flag, filler), [])
        return slow.rows(data)


def link(strand, pointer=None, *, partner=None, extra=0, filler=0):
    return strand, pointer or 0, int(pointer is not None), partner, extra, filler


@constructions
def test_each_fault_in_a_chain_is_named(construction):
    forger = Forger(construction)
    code = forger.code
    ranks = len(forger.slow.offsets) * ball(code.data_length, code.t - 1, 4)
    code.decode(forger.pool(1, link(1, 5), link(5, 9), link(9)))
    code.decode(forger.pool(1, link(1, extra=ranks - len(forger.slow.offsets))))
    code.decode(forger.pool(5, link(5, 4), link(4, partner=12)))
    for pool, complaint in [
        (forger.pool(13), "strand 12 has a pointer out of range: 13"),
        (forger.pool(1, link(1, 15)), "strand 1 has a pointer out of range: 15"),
        (forger.pool(12), "strand 12 points back to strand 12.*cycle"),
        (forger.pool(1, link(1, 1)), "cycle"),
        (forger.pool(1, link(1, 12)), "cycle"),
        (forger.pool(1, link(1, 5), link(5, 1)), "strand 5 points back to strand 1.*cycle"),
        (forger.pool(1, link(1, 5), link(5, 9), link(9, 5)), "cycle"),
        (forger.pool(5, link(5, 4), link(4, 5, partner=12)), "cycle"),
        (forger.pool(1, link(1, 9), link(9, 5), link(5)), "out of order"),
        (forger.pool(1, link(1, partner=0, extra=ranks)), "impossible rank: it is too large"),
        (forger.pool(1, link(1, partner=0)), "impossible rank: strand 0 cannot be its partner"),
        (forger.pool(1, link(1, partner=13)), "impossible rank: strand 13 cannot"),
        (forger.pool(5, link(5, 4), link(4, partner=5)), "impossible rank: strand 5 cannot"),
    ]:
        with pytest.raises(DecodeError, match=complaint):
            code.decode(pool)
        partial = code.salvage(pool)
        assert partial.doubtful[12] and not partial.lost.any()


def test_bits_between_the_rank_and_the_flag_are_refused():
    code = Code(4, 100, t=3)
    slow = SlowCode(code)
    data = slow.fields(code.encode(b""))
    for position in (slow.rank_at + slow.rank_bits, 130, 2 * code.data_length - 2):
        pool = slow.rows(data)
        byte, bit = divmod(2 * code.index_length + position, 8)
        pool[1, byte] ^= 0x80 >> bit
        with pytest.raises(DecodeError, match="strand 1 has an impossible rank: bits are set"):
            code.decode(pool)


def test_each_fault_in_the_rows_is_named():
    code = Code(13, 101)
    pool = code.encode(b"some text")
    stranger, padded = pool.copy(), pool.copy()
    stranger[3, 0] |= 0xF0
    padded[7, -1] |= 1
    for rows, complaint in [
        (np.delete(pool, [4, 6], axis=0), "missing 2 of 13 strands, the first with index 4"),
        (pool[:-1], "missing 1 of 13 strands, the first with index 12"),
        (pool[:0], "missing 13 of 13"),
        (pool[[*range(13), 5]], "duplicate index 5, in rows 5 and 13"),
        (pool[[*range(12), 0]], "duplicate index 0"),
        (stranger, "row 3 has index 15, out of range"),
        (padded, "row 7 has bits set past its end"),
    ]:
        with pytest.raises(DecodeError, match=complaint):
            code.decode(rows)
    for rows in (pool[:, :-1], pool.astype(int), None, "ACGT", pool.tobytes()[:-1]):
        for call in (code.decode, code.salvage, code.violations):
            with pytest.raises(InputError):
                call(rows)


@constructions
@pytest.mark.parametrize("q", [2, 4])
def test_flipped_bits_give_a_message_or_a_decode_error(q, construction):
    code = widest(11, 90, 2, q, construction)
    rng = np.random.default_rng(q)
    pool = code.encode(messages.crowded(code, rng))
    refused = 0
    for _ in range(300):
        damaged = pool.copy()
        damaged[rng.integers(11), rng.integers(pool.shape[1])] ^= 1 << rng.integers(8)
        partial = code.salvage(damaged)
        try:
            assert code.decode(damaged) == partial.message
        except DecodeError:
            refused += 1
            assert partial.lost.any() or partial.doubtful.any()
    assert 0 < refused < 300


def check_salvage(code, message, pool, present):
    partial = code.salvage(pool[present][::-1], threads=1)
    found, truth = to_fields(code, partial.message), to_fields(code, message)
    sure = present & ~partial.doubtful
    assert len(partial.message) == len(message)
    assert (partial.lost == ~present).all() and not partial.doubtful[~present].any()
    assert (found[sure] == truth[sure]).all() and not found[~present].any()
    return partial


def truly_doubtful(links, present):
    """The head and links that cannot be restored, even knowing which strands are links."""
    reached = next((n for n, (i, _, _) in enumerate(links) if not present[i]), len(links))
    reached *= present[-1]
    unknown = ~present
    unknown[[i for i, _, _ in links[reached:]]] = True
    for place in reversed(range(len(links))):
        unknown[-1] |= place == 0 and reached < len(links)
        unknown[links[place][0]] |= unknown[links[place][1]]
    return unknown & present, present[-1] and reached == len(links)


@constructions
@pytest.mark.parametrize(("q", "e"), [(2, 2), (4, 1)])
def test_salvage_under_every_pattern_of_loss(q, e, construction):
    code = widest(6, 80, e, q, construction)
    slow, rng = SlowCode(code), np.random.default_rng(e)
    near_the_head = [messages.around_the_head(code, rng) for _ in range(4)]
    for message in messages.assorted(code, rng) + near_the_head:
        pool, links = code.encode(message), slow.plan(message)[1]
        for present in map(np.array, product((True, False), repeat=code.strands)):
            doubtful = check_salvage(code, message, pool, present).doubtful
            needed, chain_is_whole = truly_doubtful(links, present)
            assert (doubtful == needed).all() if chain_is_whole else doubtful[needed].all()


@constructions
def test_salvage_of_larger_pools(construction):
    code = widest(300, 100, 2, 4, construction)
    rng = np.random.default_rng(1)
    for share in (0.02, 0.1, 0.9):
        message = messages.crowded(code, rng, share)
        pool = code.encode(message)
        for loss in (0.003, 0.03, 0.3) * 5:
            present = rng.random(300) > loss
            check_salvage(code, message, pool, present)
            present[-1] = False
            check_salvage(code, message, pool, present)


def test_salvage_doubts_a_link_whose_window_was_constructed():
    code = Code(256, 60)
    slow = SlowCode(code)
    message = messages.blocking_every_try(code, slow, np.random.default_rng(0))
    assert 255 not in slow.neighbours(0)
    assert check_salvage(code, message, code.encode(message), np.arange(256) < 255).doubtful[0]


@constructions
def test_without_the_head_only_links_and_its_neighbours_are_doubted(construction):
    code = widest(1024, 150, 1, 4, construction)
    slow = SlowCode(code)
    symbols = messages.random_symbols(code, np.random.default_rng(2))
    symbols[[100, 500]] = symbols[[101, 501]]
    message = messages.to_message(code, symbols)
    partial = check_salvage(code, message, code.encode(message), np.arange(1024) < 1023)
    assert set(np.flatnonzero(partial.doubtful)) - set(slow.neighbours(1023)) == {100, 500}


def test_a_break_casts_no_doubt_on_the_strands_before_it():
    code = Code(1024, 150)
    rng = np.random.default_rng(3)
    symbols = messages.random_symbols(code, rng)
    symbols[[100, 900]] = symbols[[101, 901]]
    message = messages.to_message(code, symbols)
    present = rng.random(1024) > 0.1
    present[[100, 101, 900, 1023]] = True, True, False, True
    doubtful = check_salvage(code, message, code.encode(message), present).doubtful
    assert not doubtful[:900].any() and doubtful[1023] and doubtful.sum() < 10


def test_salvage_passes_over_rows_that_it_cannot_use():
    code = Code(13, 101)
    message = messages.to_message(code, messages.random_symbols(code, np.random.default_rng(4)))
    pool = code.encode(message)
    rival, stranger = pool[2].copy(), pool[3].copy()
    rival[9] ^= 1
    stranger[0] |= 0xF0
    partial = code.salvage(np.vstack([stranger, pool, pool[:5], rival]))
    assert np.flatnonzero(partial.lost).tolist() == [2] and not partial.doubtful.any()
    kept = ~partial.lost
    assert (to_fields(code, partial.message)[kept] == to_fields(code, message)[kept]).all()
    assert code.salvage([]).lost.all()
