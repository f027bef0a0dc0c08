"""Tables that a script reads from files."""

from datetime import date

import openpyxl
import pytest

from markovlint.sources.r.following.values import Unknown
from r_oracle import assert_as_in_r, described, follow, needs_r, require_packages
from test_r_frames import cases

FILES = {
    "a.csv": 'name,base value,,ok,none\np_die, 0.1,1e-3,TRUE,\n"côst, all",NA,2,F,\n\nu,,3,T,\n',
    "semi.csv": "age;q\n60;0,01\n61;0,02\n",
    "short.csv": "A,B\nr,1,2\ns,3,4\n",
    "life.txt": 'A title\n\n  Year  Age   qx # note\n  2020  0   0.003\n  2020  110+  "1"\n',
    "tab.tsv": "a\tb\n1\tx\n2\t y\n",
    "odd.csv": 'a,b,c\n"1,000",5%,007\n"2,500",6%,1\n',
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    book = openpyxl.Workbook()
    for row in (["name", "base value", None, "ok"], [" p ", 0.123456789012345, 1, True], [], ["NA", 2, "x", False]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    other = book.create_sheet("Life table")
    other["B2"], other["B4"], other["D4"], other["B5"], other["D5"], other["B6"] = "Title", "age", 2020, 60, 0.01, 61
    book.create_sheet("Dates").append([date(2020, 1, 1), 1])
    book.save(tmp_path / "b.xlsx")
    return tmp_path


@needs_r
def test_base(folder):
    code = r"""
read.csv("a.csv") ## read.csv("a.csv", row.names = 1, check.names = FALSE)
read.csv("a.csv", FALSE, skip = 1, nrows = 2)
read.csv("a.csv", na.strings = c("", "u"), stringsAsFactors = TRUE)[1]
read.csv("a.csv", colClasses = c(X = "character", ok = "NULL"))
read.csv2("semi.csv") ## read.csv("semi.csv", sep = ";") ## read.csv("short.csv")
read.csv("short.csv", row.names = NULL)
read.table("life.txt", skip = 2, header = TRUE, as.is = TRUE) ## read.delim("tab.tsv")
read.delim("tab.tsv", strip.white = TRUE)
read.table(text = "a b\nr 1 2") ## read.table(text = "1 2", col.names = c("x", "y")) ## read.csv("odd.csv")
read.csv(text = "a,b\n1\n2,3")
read.csv(text = "a,b\n") ## read.csv(text = "a,b\n1,2\n,\n") ## read.csv(text = "a,b\n1,true\n2,false")
read.csv(text = "a,b\n1,2,\n3,4,")
"""
    assert_as_in_r(folder, cases(code))


def test_readr_and_readxl(folder):
    require_packages("readr", "readxl")
    code = """
read_csv("a.csv") ## read_csv("a.csv", col_names = FALSE, skip = 1, n_max = 2, show_col_types = FALSE)
read_csv2("semi.csv")
read_tsv("tab.tsv", col_types = "c_") ## read_delim("tab.tsv", "\\t") ## read_csv("odd.csv", col_types = cols())[-1]
read_excel("b.xlsx") ## read_xlsx("b.xlsx", 2) ## read_excel("b.xlsx", "Life table", skip = 2) ## excel_sheets("b.xlsx")
read_excel("b.xlsx", range = "'Life table'!A4:D7") ## read_excel("b.xlsx", range = "B2", col_names = FALSE)
read_excel("b.xlsx", 2, skip = 3, n_max = 1) ## read_excel("b.xlsx", na = c("NA", "x"))
read_excel("b.xlsx", n_max = 2)
read_excel("b.xlsx", skip = 1, col_names = c("a", "b", "c", "d"), col_types = c("text", "numeric", "numeric", "skip"))
"""
    assert_as_in_r(folder, cases(code), "library(readr); library(readxl)")


def test_openxlsx_and_data_table(folder):
    require_packages("openxlsx", "data.table")
    code = """
write.xlsx(data.frame(a = c("NA", "1"), b = c(TRUE, NA)), "c.xlsx"); read.xlsx("c.xlsx")
read.xlsx("b.xlsx", cols = 2:4) ## read.xlsx("b.xlsx", "Life table", startRow = 3)
read.xlsx("b.xlsx", 2, rows = 4:5, cols = 2:4, rowNames = TRUE)
read.xlsx("b.xlsx", 3, colNames = FALSE) ## read.xlsx("b.xlsx", 2)
read.xlsx("b.xlsx", 2, startRow = 4, check.names = TRUE)
fread("tab.tsv") ## fread("odd.csv", data.table = FALSE)[, 1] ## as.data.frame(fread("tab.tsv"))[2, ]
"""
    assert_as_in_r(folder, cases(code), "library(openxlsx); library(data.table)")


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("cp1252", "\r\n"), ("utf-16", "\r")])
def test_files_as_people_save_them(folder, encoding, end):
    (folder / "saved.csv").write_bytes(FILES["a.csv"].replace("\n", end).encode(encoding))
    saved, clean = (described(follow(folder, f'read.csv("{name}.csv")')[1]) for name in ("saved", "a"))
    assert saved == clean
    assert clean["names"][0] == "name"


def test_here_starts_at_the_root(folder):
    (folder / ".here").touch()
    (folder / "R").mkdir()
    (folder / "R" / "semi.csv").write_text("age\n1\n")
    assert described(follow(folder / "R", 'read.csv2(here::here("semi.csv"))$age')[1])["items"] == [60, 61]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ('readRDS("a.rds")', "save the inputs as CSV"),
        ('read.csv("none.csv")', "there is no file"),
        ('read.csv("b.xlsx")', "is not text"),
        ('readxl::read_excel("a.csv")', "not an xlsx workbook"),
        ('readxl::read_excel("b.xlsx", "Other")', 'no sheet "Other"'),
        ('readxl::read_excel("b.xlsx", 3, col_names = FALSE)[[1]]', "dates"),
        ('readr::read_csv("odd.csv")$a', "grouped digits"),
        ('data.table::fread("tab.tsv")[2]', "data.table's own"),
    ],
)
def test_unknown(folder, code, reason):
    value = follow(folder, code)[1]
    assert isinstance(value, Unknown)
    assert reason in value.reason
