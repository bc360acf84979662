"""Algorithm 1 of the paper, as mended in docs/algorithm.md, and the chain walk that undoes it."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

import numpy as np

from ccc._runtime import _cpu
from ccc._runtime.memory import require_memory
from ccc.errors import DecodeError

cdef extern from "core/core.h" nogil:
    enum:
        CCC_OK, CCC_NO_MEMORY, CCC_FIELD_WORDS, CCC_SKETCH_BLOCK, CCC_SKETCH_ALIGNMENT
        CCC_ROW_OK, CCC_ROW_PADDING, CCC_ROW_INDEX, CCC_ROW_REPEAT
        CCC_LINK_OK, CCC_LINK_RANK, CCC_LINK_PARTNER, CCC_LINK_FILLER

    ctypedef struct ccc_parameters:
        int64_t strands
        int symbol_bits, index_length, data_length, e, t
        int scramble, repel_length, rank_bits, neighbours, whiten

    ctypedef struct ccc_code:
        ccc_parameters p
        int index_bits, data_bits, row_bytes, words, sketch_words
        uint32_t *offsets

    ctypedef struct ccc_pool:
        const uint8_t *bytes
        int64_t size
        const uint32_t *places

    ctypedef struct ccc_link:
        int64_t pointer, partner
        int flag
        uint64_t difference[CCC_FIELD_WORDS]

    ctypedef struct ccc_crowd:
        uint32_t *rows

    ctypedef struct ccc_pairs:
        uint64_t *keys
        int64_t count, capacity

    ccc_code *ccc_code_new(const ccc_parameters *)
    void ccc_code_free(ccc_code *)
    bint ccc_are_neighbours(const ccc_code *, int64_t, int64_t)
    void ccc_pack(const ccc_code *, const uint8_t *, int64_t, int64_t, int64_t, uint8_t *, int)
    void ccc_unpack(const ccc_code *, const ccc_pool *, int64_t, int64_t, uint8_t *, int64_t, int)
    int ccc_locate(
        const ccc_code *, const ccc_pool *, int64_t *, int64_t, uint32_t *, uint8_t *, int64_t *
    )
    void ccc_read_strand(const ccc_code *, const ccc_pool *, int64_t, uint64_t *)
    void ccc_read_field(const ccc_code *, const uint8_t *, int64_t, int64_t, uint64_t *)
    void ccc_write_field(const ccc_code *, uint8_t *, int64_t, int64_t, const uint64_t *)
    void ccc_expect_writes(void *, int64_t)
    void ccc_whiten(uint8_t *, const uint8_t *, int64_t, int64_t, int)
    void ccc_sketch_strands(const ccc_code *, const ccc_pool *, int64_t, int64_t, uint64_t *, int)
    int64_t ccc_find_partners(
        const ccc_code *, const ccc_pool *, const uint64_t *, int64_t, int64_t, uint32_t *, int
    )
    int ccc_find_pairs(
        const ccc_code *, const ccc_pool *, const uint64_t *, int64_t, int64_t, ccc_pairs *, int
    )
    bint ccc_near(const ccc_code *, const ccc_pool *, int64_t, int64_t, int)
    void ccc_gather(const ccc_code *, const ccc_pool *, int64_t, const uint32_t *, ccc_crowd *)
    int ccc_write_link(
        const ccc_code *, int64_t, const ccc_link *, const ccc_crowd *, uint64_t *, int
    )
    int ccc_read_link(const ccc_code *, int64_t, const uint64_t *, bint, ccc_link *)
    bint ccc_repels_like_a_link(const ccc_code *, int64_t, const uint64_t *, const ccc_crowd *, int)

# Work is cut into tasks of about this many word operations: some milliseconds.
TASK_WORK = 1 << 23


cdef class Tables:
    """What the kernels need to know of one feasible code. It never changes."""

    cdef ccc_code *code

    def __cinit__(self, **parameters):
        cdef ccc_parameters p = parameters
        self.code = ccc_code_new(&p)
        if self.code == NULL:
            raise MemoryError

    def __dealloc__(self):
        ccc_code_free(self.code)


cdef class Job:
    """The state of one call, over one pool."""

    cdef Tables tables
    cdef const ccc_code *code
    cdef int64_t strands, head
    cdef object workers
    cdef bint fast
    cdef object rows
    cdef ccc_pool pool
    cdef uint32_t[::1] places
    cdef uint64_t[::1] sketches
    cdef uint32_t[::1] crowd_rows
    cdef ccc_crowd crowd

    def __init__(self, Tables tables not None, workers):
        self.tables, self.code = tables, tables.code
        self.strands, self.head = self.code.p.strands, self.code.p.strands - 1
        self.workers, self.fast = workers, _cpu.fast()

    cdef use_rows(self, rows):
        cdef const uint8_t[::1] flat = rows.reshape(-1)
        self.rows = rows
        self.pool.bytes, self.pool.size = &flat[0], flat.shape[0]

    cdef allocate_sketches(self):
        words = (self.strands + CCC_SKETCH_BLOCK) * self.code.sketch_words
        self.sketches = np.empty(words + CCC_SKETCH_ALIGNMENT // 8, np.uint64)
        self.sketches = self.sketches[-<size_t>&self.sketches[0] % CCC_SKETCH_ALIGNMENT // 8:]

    cdef allocate_crowd(self):
        self.crowd_rows = np.empty(self.code.p.neighbours, np.uint32)
        self.crowd.rows = &self.crowd_rows[0]

    cdef spans(self, stage, work, total, cost, in_order=False):
        """Call work(start, stop) over `total` items, each of `cost` word operations."""
        # In whole blocks, spans share no byte of a message and no plane of sketches.
        step = 1 << max(0, (TASK_WORK // cost).bit_length() - 1)
        step = step if in_order else max(step, CCC_SKETCH_BLOCK)
        return (self.workers.alone() if in_order else self.workers).spans(stage, work, total, step)

    cdef row_cost(self):
        return 8 * self.code.words + 16

    cdef scan_cost(self):
        return self.code.p.neighbours * (self.code.sketch_words // 2 + self.code.words // 8) + 16

    cdef link_cost(self):
        return (self.code.p.neighbours + 4 * self.code.p.data_length) * self.code.words

    cdef int64_t pointer_of(self, const uint64_t *field) noexcept nogil:
        return field[0] >> (64 - self.code.index_bits)

    cdef bint flag_of(self, const uint64_t *field) noexcept nogil:
        return field[self.code.words - 1] >> (-self.code.data_bits & 63) & 1

    cdef void set_head(self, uint64_t *field, int64_t pointer, bint flag) noexcept nogil:
        field[0] ^= <uint64_t>(self.pointer_of(field) ^ pointer) << (64 - self.code.index_bits)
        field[self.code.words - 1] ^= (
            <uint64_t>(self.flag_of(field) != flag) << (-self.code.data_bits & 63)
        )

    def sketch(self, int64_t start, int64_t stop):
        with nogil:
            ccc_sketch_strands(self.code, &self.pool, start, stop, &self.sketches[0], self.fast)

    cdef locate(self, rows, uint8_t[::1] disputed=None):
        """Find each strand's row. One that fits nowhere is an error, unless `disputed` is given."""
        self.use_rows(rows)
        self.places = np.zeros(self.strands, np.uint32)
        self.pool.places = &self.places[0]

        def enter(int64_t row, int64_t stop):
            cdef uint8_t *marks = NULL if disputed is None else &disputed[0]
            cdef int64_t index = 0
            cdef int fault
            with nogil:
                fault = ccc_locate(
                    self.code, &self.pool, &row, stop, &self.places[0], marks, &index
                )
            if fault != CCC_ROW_OK:
                self.refuse_row(fault, row, index)

        self.spans("ordering rows", enter, len(rows), self.row_cost(), True)

    def refuse_row(self, fault, row, int64_t index):
        if fault == CCC_ROW_PADDING:
            raise DecodeError(f"row {row:,} has bits set past its end; is the length right?")
        if fault == CCC_ROW_INDEX:
            raise DecodeError(
                f"row {row:,} has index {index:,}, out of range for {self.strands:,} strands"
            )
        earlier = self.places[index] - 1
        raise DecodeError(f"duplicate index {index:,}, in rows {earlier:,} and {row:,}")


cdef class Encoder(Job):
    cdef const uint8_t[::1] message
    cdef uint32_t[::1] partners  # 0 for a strand that is no link, or is already rewritten
    cdef int64_t first, displaced
    cdef int64_t waiting  # the paper's p: the link that is yet to learn its successor
    cdef uint64_t first_partner[CCC_FIELD_WORDS]

    def encode(self, message):
        """Return the pool for a message that has no bit set past the capacity."""
        require_memory(self.strands * (self.code.row_bytes + 8 * self.code.sketch_words + 4))

        # Line 1: the head's last bit lies past the message, so the flag starts as 0.
        self.message = message
        self.use_rows(np.empty((self.strands, self.code.row_bytes), np.uint8))
        self.allocate_sketches()
        self.spans("packing", self.pack, self.strands, self.row_cost())

        # Line 3: of the set B, each strand needs only its first pair.
        self.partners = np.empty(self.strands, np.uint32)
        lowest = self.spans("comparing", self.find_partners, self.strands, self.scan_cost())
        self.first = min(lowest)
        if self.first == self.strands:
            return self.rows

        # Lines 5 and 6, for the head. Unlike the paper, we then look at its neighbours again.
        self.finish_head()

        # Lines 4 to 11.
        self.allocate_crowd()
        self.waiting = self.first
        self.spans("linking", self.write_links, self.head, self.link_cost(), True)

        # Lines 12 and 13.
        self.write_link(self.waiting, self.displaced, False)
        return self.rows

    def pack(self, int64_t start, int64_t stop):
        cdef ccc_pool written = self.pool  # rows from `stop` on belong to other threads
        written.size = stop * self.code.row_bytes
        with nogil:
            ccc_pack(
                self.code, &self.message[0], self.message.shape[0], start, stop,
                <uint8_t *>self.pool.bytes, self.fast,
            )
            ccc_sketch_strands(self.code, &written, start, stop, &self.sketches[0], self.fast)

    def find_partners(self, int64_t start, int64_t stop):
        cdef int64_t lowest
        with nogil:
            lowest = ccc_find_partners(
                self.code, &self.pool, &self.sketches[0], start, stop, &self.partners[0],
                self.fast,
            )
        if lowest == CCC_NO_MEMORY:
            raise MemoryError
        return lowest

    cdef void finish_head(self) noexcept nogil:
        cdef uint64_t field[CCC_FIELD_WORDS]
        cdef int64_t strand, first = self.first
        cdef int number
        ccc_read_strand(self.code, &self.pool, self.partners[first], self.first_partner)
        ccc_read_strand(self.code, &self.pool, self.head, field)
        self.displaced = self.pointer_of(field)
        self.set_head(field, first, True)
        self.write_strand(self.head, field)

        for number in range(self.code.p.neighbours):
            strand = self.head ^ self.code.offsets[number]
            # The head has the highest index, so it is a partner only where there is no other.
            if strand < self.head and strand != first and self.partners[strand] in (0, self.head):
                self.partners[strand] = (
                    self.head if ccc_near(self.code, &self.pool, strand, self.head, self.fast)
                    else 0
                )

    def write_links(self, int64_t start, int64_t stop):
        cdef int64_t strand
        with nogil:
            for strand in range(start, stop):
                if self.partners[strand] and strand != self.first:
                    self.write_link(self.waiting, strand, True)
                    self.waiting = strand  # line 7

    cdef int write_link(self, int64_t strand, int64_t pointer, bint flag) except -1 nogil:
        cdef uint64_t field[CCC_FIELD_WORDS]
        cdef ccc_link link
        cdef int w
        link.pointer, link.flag = pointer, flag

        # Line 8: the differences. The first link's partner may be the head, which has changed.
        link.partner = self.partners[strand]
        if strand == self.first:
            memcpy(link.difference, self.first_partner, sizeof(link.difference))
        else:
            ccc_read_strand(self.code, &self.pool, link.partner, link.difference)
        ccc_read_strand(self.code, &self.pool, strand, field)
        for w in range(self.code.words):
            link.difference[w] ^= field[w]

        # Lines 8 and 9: repel. Links still to come are left out, as they will avoid this one.
        ccc_gather(self.code, &self.pool, strand, &self.partners[0], &self.crowd)
        if ccc_write_link(self.code, strand, &link, &self.crowd, field, self.fast) != CCC_OK:
            raise MemoryError
        self.write_strand(strand, field)
        self.partners[strand] = 0  # line 10
        return 0

    cdef void write_strand(self, int64_t strand, const uint64_t *field) noexcept nogil:
        cdef int64_t position = 8 * strand * self.code.row_bytes + self.code.index_bits
        ccc_write_field(self.code, <uint8_t *>self.pool.bytes, self.pool.size, position, field)


cdef class Checker(Job):
    cdef int64_t pairs  # how many have been found

    def violations(self, rows):
        """Return the set B of line 3, among the strands present."""
        require_memory(self.strands * (8 * self.code.sketch_words + 4))
        self.locate(rows)
        self.allocate_sketches()
        self.spans("packing", self.sketch, self.strands, self.row_cost())
        batches = self.spans("comparing", self.find_pairs, self.strands, self.scan_cost())
        pairs, done = np.empty((self.pairs, 2), np.int64), 0
        for keys in batches:
            part = pairs[done:done + len(keys)]
            part[:, 0], part[:, 1] = keys >> 32, keys & 0xFFFFFFFFLL
            done += len(keys)
            PyErr_CheckSignals()
        return pairs

    def find_pairs(self, int64_t start, int64_t stop):
        cdef ccc_pairs found = ccc_pairs(NULL, 0, 0)
        cdef int status
        try:
            with nogil:
                status = ccc_find_pairs(
                    self.code, &self.pool, &self.sketches[0], start, stop, &found, self.fast
                )
            if status != CCC_OK:
                raise MemoryError
            packed = PyBytes_FromStringAndSize(<char *>found.keys, 8 * found.count)
        finally:
            free(found.keys)
        self.pairs += found.count
        require_memory(16 * self.pairs)
        return np.sort(np.frombuffer(packed, np.int64))


cdef enum Walk:
    WALKING, ENDED, BROKEN  # broken: the next strand is absent


cdef class Decoder(Job):
    cdef bytes message
    cdef uint8_t *output
    cdef int64_t output_size
    cdef Walk walk
    cdef uint32_t[::1] chain  # the links visited; there are `links` of them
    cdef int64_t links
    cdef int64_t first  # the first link, or -1 if it is not known
    cdef int64_t pointer  # where the walk stands; when it has ended, the head's displaced symbols
    cdef uint8_t[::1] doubtful
    cdef uint8_t[::1] lost  # None in `decode`

    def decode(self, rows):
        self.lost = None
        self.locate(rows)
        if len(rows) < self.strands:
            missing = np.argmin(np.asarray(self.places[:len(rows) + 1]))
            raise DecodeError(
                f"missing {self.strands - len(rows):,} of {self.strands:,} strands, the first with "
                f"index {missing:,}; salvage recovers what is left"
            )
        self.require_memory_for_message()
        self.doubtful = np.zeros(self.strands, np.uint8)
        self.walk_chain()
        self.copy_data()
        self.undo_chain()
        return self.finished_message()

    def salvage(self, rows):
        """Return the message, and which strands are lost and which doubtful."""
        self.require_memory_for_message()
        lost = np.zeros(self.strands, bool)
        self.lost = lost.view(np.uint8)
        self.locate(rows, self.lost)
        places = np.asarray(self.places)

        def mark_lost(start, stop):
            places[start:stop][lost[start:stop]] = 0
            lost[start:stop] = places[start:stop] == 0

        self.spans("counting losses", mark_lost, self.strands, self.row_cost(), True)
        self.doubtful = doubtful = np.zeros(self.strands, np.uint8)
        self.copy_data()
        try:
            self.walk_chain()
        except DecodeError:
            # Some row on the way is wrong, and any of them might be: go on without them all.
            visited = np.append(self.chain[:self.links], [self.head, self.pointer])
            doubtful[visited] = True
            places[visited] = 0
            self.walk_chain()
        if self.walk == BROKEN:
            self.allocate_crowd()
            self.spans("seeking links", self.mark_doubtful_links, self.head, self.link_cost(), True)
        self.undo_chain()
        return self.finished_message(), lost, doubtful.view(bool)

    cdef require_memory_for_message(self):
        """For the message and, at most, a place, a link and two marks per strand."""
        require_memory(self.strands * (self.code.data_bits + 80) // 8)

    cdef copy_data(self):
        """Make the message from the data fields as they stand, with zeros for absent strands."""
        self.output_size = (self.strands * self.code.data_bits + 6) // 8
        self.message = PyBytes_FromStringAndSize(NULL, self.output_size)
        self.output = <uint8_t *>PyBytes_AsString(self.message)
        ccc_expect_writes(self.output, self.output_size)
        self.spans("unpacking", self.unpack, self.strands, self.row_cost())

    cdef finished_message(self):
        if self.code.p.whiten:
            self.spans("unwhitening", self.unwhiten, self.strands, self.row_cost())
        # The head's flag is no part of the message.
        spare = -(self.strands * self.code.data_bits - 1) & 7
        self.output[self.output_size - 1] &= 0xFF << spare & 0xFF
        return self.message

    def unwhiten(self, int64_t start, int64_t stop):
        """Take the stream off the message, and leave zeros for lost strands."""
        cdef uint64_t zeros[CCC_FIELD_WORDS]
        cdef int64_t strand, bits = self.code.data_bits, offset = start * bits // 8
        cdef int64_t end = min(self.output_size, (stop * bits + 7) // 8)
        memset(zeros, 0, sizeof(zeros))
        with nogil:
            ccc_whiten(self.output + offset, self.output + offset, end - offset, offset, self.fast)
            if self.lost is not None:
                for strand in range(start, stop):
                    if self.lost[strand]:
                        ccc_write_field(self.code, self.output, end, strand * bits, zeros)

    def unpack(self, int64_t start, int64_t stop):
        with nogil:
            ccc_unpack(self.code, &self.pool, start, stop, self.output, self.output_size, self.fast)

    cdef walk_chain(self):
        """List the links, from the head on, until the chain ends or an absent strand breaks it."""
        cdef uint64_t field[CCC_FIELD_WORDS]
        self.links, self.first, self.pointer, self.walk = 0, -1, self.head, BROKEN
        if not self.places[self.head]:
            return
        ccc_read_strand(self.code, &self.pool, self.head, field)
        self.walk = ENDED
        if self.flag_of(field):
            self.chain = np.empty(self.strands, np.uint32)
            self.first, self.walk = self.pointer_of(field), WALKING
            self.follow(self.first)
        while self.walk == WALKING:
            self.walk_on(self.links + 1 + TASK_WORK // self.row_cost() // 8)
            self.workers.report("following links", self.links, None)

    def walk_on(self, int64_t stop):
        cdef ccc_link link
        with nogil:
            while self.walk == WALKING and self.links < stop:
                self.read_link(self.pointer, False, &link)
                self.chain[self.links] = <uint32_t>self.pointer
                self.links += 1
                if link.flag:
                    self.follow(link.pointer)
                else:
                    self.pointer, self.walk = link.pointer, ENDED

    cdef int follow(self, int64_t target) except -1 nogil:
        # After the first link the chain ascends, so it cannot run for ever.
        if target >= self.head or self.links > 0 and target == self.first or (
            self.links > 1 and target <= self.pointer
        ):
            return self.refuse_pointer(target)
        self.pointer = target
        if not self.places[target]:
            self.walk = BROKEN
        return 0

    cdef int refuse_pointer(self, int64_t target) except -1 with gil:
        if target > self.head:
            fault = f"has a pointer out of range: {target:,}, with {self.strands:,} strands"
        elif target == self.head or target in np.asarray(self.chain)[:self.links]:
            fault = f"points back to strand {target:,}, so the chain has a cycle"
        else:
            fault = f"points down to strand {target:,}, so the chain is out of order"
        raise DecodeError(f"strand {self.pointer:,} {fault}")

    cdef int read_link(self, int64_t strand, bint in_full, ccc_link *link) except -1 nogil:
        cdef int fault = self.parse_link(strand, in_full, link)
        return 0 if fault == CCC_LINK_OK else self.refuse_link(strand, fault, link.partner)

    cdef int refuse_link(self, int64_t strand, int fault, int64_t partner) except -1 with gil:
        reason = {
            CCC_LINK_RANK: "it is too large",
            CCC_LINK_PARTNER: f"strand {partner:,} cannot be its partner",
            CCC_LINK_FILLER: "bits are set after it",
        }[fault]
        raise DecodeError(f"the link in strand {strand:,} has an impossible rank: {reason}")

    cdef int parse_link(self, int64_t strand, bint in_full, ccc_link *link) noexcept nogil:
        cdef uint64_t field[CCC_FIELD_WORDS]
        ccc_read_strand(self.code, &self.pool, strand, field)
        cdef int fault = ccc_read_link(self.code, strand, field, in_full, link)
        # Below the first link, no strand had a partner until the head changed.
        if fault == CCC_LINK_OK and strand < self.first and link.partner != self.head:
            return CCC_LINK_PARTNER
        return fault

    cdef undo_chain(self):
        """Restore the links from the last to the second, then the head, then the first."""
        cdef uint64_t field[CCC_FIELD_WORDS]
        if self.first < 0:
            return
        ccc_read_strand(self.code, &self.pool, self.head, field)
        self.spans("restoring", self.undo_links, self.links - 1, self.link_cost(), True)
        if self.walk == ENDED:
            self.set_head(field, self.pointer, False)
            self.write_data(self.head, field)
        else:
            self.doubtful[self.head] = True
        if self.links > 0:
            self.undo_link(self.first)

    def undo_links(self, int64_t start, int64_t stop):
        cdef int64_t back
        with nogil:
            for back in range(start, stop):
                self.undo_link(self.chain[self.links - 1 - back])

    cdef int undo_link(self, int64_t strand) except -1 nogil:
        cdef uint64_t field[CCC_FIELD_WORDS]
        cdef ccc_link link
        cdef int w
        self.read_link(strand, True, &link)
        if not self.places[link.partner] or self.doubtful[link.partner]:
            self.doubtful[strand] = True
            return 0
        if link.partner == self.head and strand != self.first:
            ccc_read_strand(self.code, &self.pool, self.head, field)
        else:
            ccc_read_field(
                self.code, self.output, self.output_size, link.partner * self.code.data_bits, field
            )
        for w in range(self.code.words):
            field[w] ^= link.difference[w]
        self.write_data(strand, field)
        return 0

    cdef void write_data(self, int64_t strand, const uint64_t *field) noexcept nogil:
        ccc_write_field(
            self.code, self.output, self.output_size, strand * self.code.data_bits, field
        )

    def mark_doubtful_links(self, int64_t start, int64_t stop):
        """Mark the strands that could be links past the break, going down from the head."""
        cdef int64_t strand
        # Only the first link may be followed by a lower one.
        cdef int64_t passed = self.pointer if self.links > 0 else -1
        with nogil:
            for strand in range(self.head - 1 - start, max(passed, self.head - 1 - stop), -1):
                if self.places[strand] and strand != self.first and self.could_be_link(strand):
                    self.doubtful[strand] = True

    cdef bint could_be_link(self, int64_t strand) noexcept nogil:
        cdef uint64_t field[CCC_FIELD_WORDS]
        cdef ccc_link link
        if self.parse_link(strand, False, &link) != CCC_LINK_OK:
            return False
        if link.flag and not self.could_follow(strand, link.pointer):
            return False
        ccc_read_strand(self.code, &self.pool, strand, field)
        ccc_gather(self.code, &self.pool, strand, NULL, &self.crowd)
        return ccc_repels_like_a_link(self.code, strand, field, &self.crowd, self.fast)

    cdef bint could_follow(self, int64_t strand, int64_t target) noexcept nogil:
        cdef ccc_link link
        if target >= self.head or target == strand or target == self.first:
            return False
        if target > strand:
            return not self.places[target] or self.doubtful[target]
        # The strand would have to be the first link, and the target's partner the head.
        if self.first >= 0 or not ccc_are_neighbours(self.code, target, self.head):
            return False
        return not self.places[target] or (
            self.parse_link(target, False, &link) == CCC_LINK_OK and link.partner == self.head
        )
