import bz2
import csv
import gzip
import io
import lzma
import os
import random
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from oracles import sequence_files as files
from xopen import xopen

import ccc
from ccc import seqio
from ccc.seqio import _scan, streams

READS = files.random_reads(30)
TEXTS = {
    "fastq": files.fastq(READS),
    "multi-line fastq": files.fastq(READS, 7),
    "fasta": files.fasta(READS),
    "wrapped fasta": files.fasta(READS, 7),
    "lines": files.one_a_line(READS),
    "csv": files.table(READS),
    "tsv": files.table(READS, "\t"),
    "semicolons": files.table(READS, ";"),
}


def zstd(data):
    packed = io.BytesIO()
    with xopen(packed, "wb", threads=0, format="zst") as file:
        file.write(data)
    return packed.getvalue()


def bgzip(data):
    return b"".join(files.bgzip_blocks(data))


COMPRESSORS = [gzip.compress, bgzip, bz2.compress, lzma.compress, zstd]
SAVED = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "no final newline": lambda text: text[:-1].encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \xa0\n").encode(),
    "comments": lambda text: f"# é, ACGT\n; two\n{text}# end\n".encode("latin-1"),
    "long preamble": lambda text: ("# comment\n" * 9000 + text).encode(),
    "dos end mark": lambda text: f"{text}\x1a".encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 without bom": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "utf-16 in xz": lambda text: lzma.compress(text.encode("utf-16"), preset=0),
}


@pytest.fixture
def save(tmp_path):
    def save(content, name="reads"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def records_of(batch):
    qualities = [None] * len(batch)
    if batch.quality_starts is not None:
        spans = zip(batch.quality_starts, batch.lengths, strict=True)
        qualities = [batch.text[start : start + size].tobytes().decode() for start, size in spans]
    return list(zip(_scan.strings(batch), qualities, strict=True))


def records(source):
    return [record for batch in list(seqio.batches(source)) for record in records_of(batch)]


@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_same_reads_however_it_was_saved(save, way):
    for format, text in TEXTS.items():
        assert seqio.sequences(save(SAVED[way](text))) == READS, format


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression_is_told_by_content_and_may_come_in_parts(save, compress):
    for text in (TEXTS["fastq"], TEXTS["csv"]):
        data = compress(text[:333].encode()) + compress(text[333:].encode())
        for name in ("reads", "reads.fasta", "reads.fastq.xz"):
            assert seqio.sequences(save(data, name)) == READS
    assert seqio.sequences(save(TEXTS["fastq"], "plain.gz")) == READS


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_cut_or_damaged_compressed_data_are_never_taken_for_a_shorter_file(save, compress):
    part = compress(TEXTS["lines"].encode())
    for size in [*range(12, len(part), 41), len(part) - 1, len(part) + 5, 2 * len(part) - 9]:
        with pytest.raises(ccc.InputError, match=r"reads: the .* (cut off|damaged) .* record \d"):
            seqio.sequences(save((part + part)[:size]))
    # This zstd writer adds no checksum, so only damage to a header can show.
    for position in (len(part), len(part) + (1 if compress is zstd else 30)):
        data = bytearray(part + part)
        data[position] ^= 0x55
        with pytest.raises(ccc.InputError, match=r"damaged|cut off"):
            seqio.sequences(save(bytes(data)))


def test_bgzip_cut_between_blocks_is_noticed(save):
    blocks = files.bgzip_blocks(TEXTS["lines"].encode())
    with pytest.raises(ccc.InputError, match="bgzip data are cut off"):
        seqio.sequences(save(b"".join(blocks[:2])))


@pytest.mark.parametrize("size", [1, 2, 3, 17, 64, 1000])
def test_records_may_straddle_buffers_anywhere(save, monkeypatch, size):
    monkeypatch.setattr(streams, "BATCH_BYTES", size)
    for format, text in TEXTS.items():
        found = records(save(SAVED["trailing blanks"](text.replace("\n", "\r\n"))))
        quality = files.qualities_for if "fastq" in format else lambda _: None
        assert found == [(read, quality(read)) for read in READS], format


@pytest.mark.parametrize("format", ["fastq", "fasta", "lines"])
@pytest.mark.parametrize("kernels", ["portable", "fastest"])
def test_the_scanner_agrees_with_a_plain_parser(format, kernels, monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", kernels)
    rng = random.Random(format)
    write = files.fastq if format == "fastq" else files.fasta
    outcomes = set()
    for seed in range(1000):
        letters = list(write(files.random_reads(3, 0, 40, seed), rng.choice([5, 16, 99])))
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(letters))
            letters[at : at + rng.randrange(3)] = rng.choice("\n\n\r \t@+>#;A")
        text = "".join(letters).replace("\n", rng.choice(["\n", "\r\n"]))
        batch, _, fault = _scan.scan_text(np.array(bytearray(text.encode())), True, format)
        assert (records_of(batch), fault is not None) == files.parse(text, format), text
        outcomes.add(fault is None)
    assert outcomes == ({True} if format == "lines" else {True, False})


def test_the_table_scanner_agrees_with_the_csv_module():
    rng = random.Random(1)
    taken = 0
    for _ in range(2000):
        text = io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, quoting=quoting).writerows(("a,b", read, "7") for read in READS[:2])
        letters = list(text.getvalue())
        for _ in range(rng.randrange(3)):
            at = rng.choice([at for at, letter in enumerate(letters) if letter not in set("ACGT")])
            letters[at : at + rng.randrange(2)] = rng.choice('\n\r ,"A')
        text = "".join(letters)
        batch = _scan.scan_table(np.array(bytearray(text.encode())), ord(","), 1)
        if batch is not None:
            rows = csv.reader(io.StringIO(text, None), skipinitialspace=True)
            assert _scan.strings(batch) == [row[1] for row in rows if row], text
            taken += 1
    assert 700 < taken < 1500


def test_odd_reads_pass_through(save):
    reads = [*READS, "acgu", "NNRYK", "hello!", "ACGT" * 1_000_000, "", *READS]
    for write in (files.fastq, files.fasta, files.table):
        assert seqio.sequences(save(write(reads))) == reads
    assert seqio.sequences(save(files.one_a_line(reads[32:]))) == list(filter(None, reads[32:]))


def test_an_endless_record_is_refused(save, monkeypatch):
    monkeypatch.setattr(streams, "MAX_RECORD_BYTES", 1 << 22)
    with pytest.raises(ccc.InputError, match="record 2 is longer than 4 MiB"):
        seqio.sequences(save(files.fasta(["ACGT", "A" * 5_000_000])))


@pytest.mark.parametrize(
    ("written", "meant"), [("BBhh", "##II"), ("IIII", "IIII"), ("~~!I", "~~!I"), ("@AJK", "@AJK")]
)
def test_phred_64_is_told_from_phred_33(save, written, meant):
    assert records(save(f"@r\nACGT\n+\n{written}\n")) == [("ACGT", meant)]


@pytest.mark.parametrize(
    "text",
    [
        "{0}\n{1}\n",
        "sequence\n{0}\n{1}\n",
        "DNA,count\n{0},3\n{1},4\n",
        '"{0}"\n"{1}"\n',
        "a,{0}\nc,{1}\n",
        "s1 {0}\ns2   {1}\n",
        '"","seq"\n"one, two","{0}"\n"a ""b""\nc","{1}"\n',
        "sep=;\nOrder of 3 May\n;;\nName;Sequence;Scale\nx;{0};1,5\n;;\n;{1};2,5\n",
        "index,primer,Sequence\nACGTAC,GGCCAT,{0}\nTTGACA,GGCCAT,{1}\n",
        "primer_seq,oligo\nGGCCAT,{0}\nGGCCAT,{1}\n",
        "Barcode sequence\tpayload\nACGTAC\t{0}\nTTGACA\t{1}\n",
        "index_seq,seq_with_primers\nACGTAC,{0}\nTTGACA,{1}\n",
        "\ufeff     12 {0}\n      3 {1}\n",
        "name\tread\nx\t{0}\nname\tread\ny\t{1}\n",
        "\ufeffname,seq\nx,{0}\n\ufeffname,seq\ny, {1} \n",
        'size,seq\n5" tube,{0}\n7,{1}\n',
        "name,seq,mass\n,,(mg)\nx,{0},1\ny,{1},2\n",
        "name,seq\nunit,(5' to 3')\nx,{0}\ny,{1}\n",
        "name,seq,reads\nx,{0},1\ny,{1},2\nTotal,,3\n",
        "```csv\nname,seq\nx,{0}\ny,{1}\n```\n",
        ",,\n,name,seq\n,x,{0}\n,y,{1}\n",
    ],
)
@pytest.mark.parametrize("size", [9, 1000])
def test_the_sequence_column_is_found(save, monkeypatch, text, size):
    monkeypatch.setattr(streams, "BATCH_BYTES", size)
    assert seqio.sequences(save(text.format(*READS))) == READS[:2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n# nothing\n", "empty"),
        (gzip.compress(b""), "empty"),
        ("Dear all,\nthe run failed.\n", "no sequences; the file begins 'Dear all,'"),
        ("name,sequence\n", "no sequences; the file begins 'name,sequence'"),
        (bytes(range(256)), "zero bytes"),
        (b"PK\x03\x04 and so on", "zip archive"),
        ("@HD\tVN:1.6\n", "samtools fastq"),
        ("@SQ\tSN:a\tLN:4\n", "samtools fastq"),
        ("ACGTAC,GGATTC\nTTGACC,GGACCA\n", "columns 1 and 2 both hold sequences"),
        ('name,seq\nx,ACGTAC\n"y,ACGTAC\nz,ACGTAC\n', "record 2 has a quote"),
        (TEXTS["fastq"][:-9], "record 30 is cut off"),
        (TEXTS["fastq"][9:], "record 1 does not begin with a header"),
        (TEXTS["fasta"][9:], "record 1 does not begin with a header"),
        (TEXTS["fasta"] + TEXTS["fastq"], "record 30 is followed by FASTQ"),
        (TEXTS["lines"] + "\0" * 99, "record 31 holds zero bytes"),
        (TEXTS["lines"].encode("utf-16")[:-3], "UTF-16 text is cut off at or after record 30"),
        ("@a\nAC\n+\nII\n@b\nAC\n+\nIII\n", "record 2 does not have one quality letter"),
        ("@a\nAC\n@b\nAC\n+\nII\n", "record 1 has no '\\+' line"),
    ],
    ids=range(19),
)
def test_a_bad_file_is_named_with_its_fault(save, content, message):
    path = save(content)
    with pytest.raises(ccc.InputError, match=f"^{re.escape(str(path))}: .*{message}"):
        seqio.sequences(path)


def test_unaligned_bam(save, monkeypatch):
    monkeypatch.setattr(streams, "BATCH_BYTES", 300)
    reads = [*READS, "", "ANR"]
    for flags in ([4], [77, 141]):
        found = records(save(bgzip(files.bam(reads, flags))))
        assert found == [(read, "?" * len(read)) for read in reads]
    assert records(save(files.bam(["ACG"], quality=255))) == [("ACG", "III")]
    for data, message in [
        (files.bam(READS, [4, 256])[:-1], "record 30 is cut off"),
        (files.bam(READS, [516]), "no usable record"),
        (files.bam(READS)[:-1], "record 30 is cut off"),
        (files.bam(READS)[:20], "header is cut off"),
        (files.bam([]) + bytes(40), "record 1 states sizes"),
        (files.bam([]), "empty"),
    ]:
        with pytest.raises(ccc.InputError, match=message):
            seqio.sequences(save(bgzip(data)))


def test_a_folder_gives_its_sequence_files_by_name(save, tmp_path):
    save(files.fasta(READS[10:20]), "run/b/odd.name")
    save(gzip.compress(files.fasta(READS[:10]).encode()), "run/a.fa.gz")
    save(files.one_a_line(READS[20:]), "run/c.txt")
    save("Run of 3 May\n", "run/README")
    save("", "run/done")
    save("sample,index\npool,ACGTACGT\n", "run/SampleSheet.csv")
    save(bytes(9), "run/._a.fa.gz")
    heard = []
    found = seqio.batches(tmp_path / "run", lambda *bytes_read: heard.append(bytes_read))
    assert [read for batch in found for read in _scan.strings(batch)] == READS
    assert len(heard) == 3 and heard == sorted(heard) and heard[-1][0] == heard[-1][1]
    assert seqio.sequences(save(TEXTS["csv"], "tables/a.csv").parent) == READS
    with pytest.raises(ccc.InputError, match="holds no sequence files"):
        seqio.sequences(save("words", "notes/a.txt").parent)
    with pytest.raises(ccc.InputError, match=r"bad\.fq: record 1"):
        seqio.sequences(save("words", "run/bad.fq").parent)


def test_every_kind_of_source(save, monkeypatch):
    path = save(TEXTS["fastq"])
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(bgzip(path.read_bytes()))))
    for source in (
        str(path),
        [str(path)],
        "-",
        io.BytesIO(path.read_bytes()),
        io.StringIO(TEXTS["fasta"]),
        iter(READS),
        np.array(READS),
        [read.encode() + b"\n" for read in READS],
        list(seqio.batches(path)),
    ):
        assert seqio.sequences(source) == READS
    assert seqio.sequences((path, str(path))) == 2 * READS
    assert seqio.sequences(["a.b?", "", "ACGTé", "ACGT"]) == ["a.b?", "", "ACGT?", "ACGT"]
    assert seqio.sequences([]) == []


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("absent.fastq", "absent.fastq cannot be read"),
        (["absent.fastq"], "absent.fastq cannot be read"),
        (["absent_R1", "absent_R2.fq"], "absent_R1 cannot be read"),
        ("ACGTACGTACGT", "give sequences in a list"),
        (Path("ACGTACGTACGT"), "ACGTACGTACGT cannot be read"),
        ("", "empty name"),
        (["-", "-"], "only once"),
        (["ACGT", 7], "sequence 1 is of type int"),
        (None, "expected a path or sequences"),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(ccc.Error, match=message):
        seqio.sequences(source)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_that_delivers_a_byte_at_a_time(tmp_path):
    def trickle():
        with open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            for byte in gzip.compress(TEXTS["fastq"].encode()):
                pipe.write(bytes([byte]))

    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=trickle, daemon=True).start()
    assert seqio.sequences(tmp_path / "pipe") == READS


def test_a_buffered_pipe_is_read_one_system_call_at_a_time():
    reader, writer = os.pipe()
    with open(reader, "rb") as pipe, open(writer, "wb", buffering=0) as feed:
        feed.write(b"ACGT")
        assert streams.Stream(pipe).draw(memoryview(bytearray(100))) == 4


def test_public_format_samples(shared):
    listing = (shared / "formats/SOURCE.md").read_text()
    rows = re.findall(r"(?m)^\| (\S+/\S+) \| \w+ \| (\w+) \| (.+) \| (.+) \|$", listing)
    assert len(rows) > 40
    for name, valid, *counts in rows:
        path = shared / "formats" / name
        if valid == "no":
            with pytest.raises(ccc.InputError, match=r": record \d "):
                seqio.sequences(path)
        else:
            assert len(seqio.sequences(path)) == int(next(filter(str.isdigit, counts))), name
