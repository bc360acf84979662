import csv
import io

import openpyxl
import pytest
from oracles import sequence_files as files

import ccc
from ccc import seqio
from ccc.seqio import streams, workbooks

OLIGOS = files.random_reads(2, 60, 60)
CELLS = dict(zip("abpq", OLIGOS + files.random_reads(2, 20, 20, 1), strict=True))
CELLS |= dict(zip("xy", files.random_reads(2, 60, 60, 2), strict=True))


def table(text):
    """{a} and {b} are the oligos, {p} and {q} are short, and {x} and {y} as long as the oligos."""
    return seqio.sequences(io.BytesIO(text.format(**CELLS).encode()))


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in csv.reader(io.StringIO(text.format(**CELLS))):
            sheet.append([int(text) if text.isdigit() else text or None for text in row])
    book.save(packed := io.BytesIO())
    return packed.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        '"payload","sequence"\n"1","{x}","{a}"\n"2","{y}","{b}"\n',
        "sequence\tmirror\n1\t{a}\t{x}\n2\t{b}\t{y}\n",
        "name payload sequence gc\n1 o1 {x} {a} 0.5\n2 o2 {y} {b} 0.4\n",
        "id,sequence,payload\n1,{a},{x},good\n2,{b},{y},good\n",
        "name,sequence,mirror\no1,{a},{x},\no2,{b},{y},\n",
        "\tsequence\tmirror\n0\t{a}\t{x}\n1\t{b}\t{y}\n",
        "\t\tPrimer\tSequence\n\t\t{p}\t{a}\n\t\t{p}\t{b}\n",
        "\t{a}\t1\n\t{b}\t2\n",
        "oligo,seq_revcomp\n{a},{x}\n{b},{y}\n",
        "payload_seq,oligo\n{p},{a}\n{q},{b}\n",
        "mirror,Sequence (5'-3')\n{x},5'-{a}-3'\n{y},5\u2032 {b} 3\u2032\n",
        "Name,Sequence\no1,/5Phos/{a}\no2,[Phos]{b}/3Bio/\n",
        "5'-{a}-3'\n5'-{b}-3'\n",
        "Name,Sequence\n#1,{a}\n# o2,{x}\n#N/A,{b}\n#done, at last\n",
        "#1,{a}\n#2,{b}\n",
        "#name,mirror,sequence\no1,{x},{a}\no2,{y},{b}\n",
        "#primer,{x}\nName,Sequence\no1,{a}\no2,{b}\n",
        "Left primer,{p}\nRight primer,{q}\nName,Sequence\no1,{a}\no2,{b}\n",
        "Name,Sequence,Price\no1,{a},3\no2,{b},3\n,,6\nPrices exclude VAT,,\nThanks,the shop,\n",
        "Well,Name,Sequence\nA1,o1,{a}\nA2,,\nA3,o2,{b}\nA4,,\n",
        "A1,o1,{a}\nA2,,\nA3,o2,{b}\nA4,,\n",
    ],
)
@pytest.mark.parametrize("size", [9, 1000])
def test_an_order_is_read_from_the_right_cells(text, size, monkeypatch):
    monkeypatch.setattr(streams, "BATCH_BYTES", size)
    assert table(text) == OLIGOS


def test_an_oligo_that_is_missing_or_strange_is_not_dropped():
    assert table("name,seq\no1,{a}\nlost,\no3,{b}\no4,\n") == [OLIGOS[0], "", OLIGOS[1], ""]
    assert table("primer,sequence\n{p},Cy5~{a}\n{p},Cy5~{b}\n") == [f"Cy5~{o}" for o in OLIGOS]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top,bottom\n{a},{x}\n{b},{y}\n", r"columns 1 \('top'\) and 2 \('bottom'\) both"),
        ("target_seq,final\n{p},{a}\n{q},{b}\n", r"columns 1 \('target_seq'\) and 2"),
        ("sequence,Sequence\n{p},{a}\n{q},{b}\n", "both hold sequences"),
        ("u,sequence,v\n1,{a},{x},3\n2,{b},{y},4\n", "one title too few, so column 2 or 3"),
        ("payload,sequence\n{x},\n{y},\n", r"column 2 \('sequence'\) is empty"),
    ],
)
def test_a_table_that_is_not_clear_is_refused(text, message):
    with pytest.raises(ccc.InputError, match=message):
        table(text)


def test_a_workbook_is_read_from_the_sheet_of_oligos():
    order = "Order 7\n\n,No,Primer,Sequence\n,1,{p},{a},rush\n,2,{p},{b},rush\nTotal,2\n"
    data = workbook(["Old"], Notes="Dear all", Primers="F,{p}\nR,{q}", Old="{x}", Order=order)
    assert seqio.sequences(io.BytesIO(data)) == OLIGOS


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: workbook(One="{a}", Two="{b}"), "sheets 'One' and 'Two' both hold"),
        (lambda: workbook(One="Dear all"), "no sheet"),
        (lambda: workbook(One="payload,sequence\n{x},=A2"), "has formulas"),
        (lambda: workbook(One="{a}")[:-99], "damaged or cut off"),
    ],
)
def test_a_bad_workbook_is_refused(data, message):
    with pytest.raises(ccc.InputError, match=message):
        seqio.sequences(io.BytesIO(data()))


def test_the_shared_order_sheets(shared):
    folder = shared / "formats/orders"
    sheets = [path for path in folder.iterdir() if path.suffix in (".csv", ".tsv", ".xlsx")]
    assert len(sheets) >= 13
    for path in sheets:
        assert seqio.sequences(path) == (folder / "expected.txt").read_text().split(), path.name


PLAIN_NAMES = ["pool 7", "7up", "T7", "GATTACA", "#1", 'a,"b";c', "Total", "Zürich", "Marker12"]
RISKY_NAMES = ["=1+1", "-x", "@a", "007", "1e5", "3/4", "MARCH1", "1-Dec", "2026-01-02", "TRUE"]


@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx"])
def test_the_name_of_a_pool_stays_text_and_the_order_reads_back(tmp_path, extension):
    path = tmp_path / f"order.{extension}"
    for name in PLAIN_NAMES + RISKY_NAMES:
        seqio.write_sequences(path, OLIGOS, name)
        assert seqio.sequences(path) == OLIGOS, name
        if extension == "xlsx":
            cells = list(openpyxl.load_workbook(path).active.iter_rows())
            assert (cells[1][0].data_type, cells[1][0].number_format) == ("s", "@")
            rows = [[cell.value for cell in row] for row in cells]
        else:
            lines = path.read_text("utf-8-sig").splitlines()
            rows = list(csv.reader(lines, delimiter="," if extension == "csv" else "\t"))
            name = f"'{name}" if name in RISKY_NAMES else name
        assert rows == [["Pool name", "Sequence"], *([name, oligo] for oligo in OLIGOS)]


def test_an_order_that_a_sheet_cannot_hold_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_ROWS", 2)
    with pytest.raises(ccc.ParameterError, match="at most 1 sequences"):
        seqio.write_sequences(tmp_path / "order.xlsx", OLIGOS)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("order", ["o.xlsx", "o.xlsx --pool-name 007", "o.csv --pool-name p"])
def test_an_order_that_encode_wrote_decodes(command, tmp_path, order):
    (tmp_path / "file").write_bytes(b"hello")
    status, _, said = command(f"encode file -o {order}")
    assert status == 0 and "warning" not in said
    assert ccc.archive.decode(order.split()[0]) == b"hello"


def test_encode_warns_and_refuses_what_a_vendor_would(command, tmp_path):
    (tmp_path / "file").write_bytes(b"hello")
    encode = f"encode file --quiet --primers {CELLS['p']} {CELLS['q']}"
    assert command(f"{encode} -o o.fa --length 310") == (0, "", "")
    assert "have 351 nt" in command(f"{encode} -o o.fa --length 311")[2]
    assert "written as '007" in command(f"{encode} -o o.csv --pool-name 007")[2]
    assert command(f"{encode} -o - --pool-name p")[1].startswith("Pool name,Sequence\np,")
    assert "needs a table" in command(f"{encode} -o o.fa --pool-name p")[2]
    assert "--pool-name must be" in command(f"{encode} -o o.csv --pool-name", "a\nb")[2]


@pytest.mark.parametrize(("strands", "index_length"), [(16, 2), (16, 4), (200, 4)])
def test_audit_notices_primers_that_were_not_named(command, strands, index_length):
    left, right = "CTACGGTCATGCAGTTACGA", "GGATCCTTAGCATGCAATCG"
    pool = [
        "".join("ACGT"[n >> 2 * digit & 3] for digit in reversed(range(index_length))) + payload
        for n, payload in enumerate(files.random_reads(strands))
    ]
    pool = [strand[:40] for strand in pool]
    seqio.write_sequences("bare.txt", pool)
    seqio.write_sequences("order.txt", [left + strand + right for strand in pool])
    audit, advice = f"audit --index-length {index_length}", f"--primers {left} {right}"
    assert advice in command(f"{audit} order.txt")[1]
    assert advice in command(f"{audit} order.txt --primers {left}", "")[1]
    assert "--primers" not in command(f"{audit} order.txt {advice}")[1]
    assert "--primers" not in command(f"{audit} bare.txt")[1]
