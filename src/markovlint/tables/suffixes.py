"""The endings of table files."""

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".prn", *WORKBOOK_SUFFIXES)
