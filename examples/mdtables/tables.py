"""Finds the tables of a Markdown document, and lays them out."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import zip_longest

FENCE = re.compile(r"\s*(`{3,}(?!.*`)|~{3,})")
ROW = re.compile(r" {0,3}\|")
RULE = re.compile(r":?-+:?")
BORDER = re.compile(r"(?<!\\)\|")
MIN_WIDTH = 3


def cells_of(line: str) -> list[str]:
    cells = [cell.strip(" \t") for cell in BORDER.split(line.strip(" \t"))[1:]]
    return cells if cells[-1] else cells[:-1]


def starts_table(lines: list[str], number: int) -> bool:
    """Report whether a header stands at that line, with a rule for each column below it."""
    pair = lines[number : number + 2]
    if len(pair) < 2 or not all(ROW.match(line) for line in pair):
        return False
    header, rules = map(cells_of, pair)
    return len(header) == len(rules) > 0 and all(RULE.fullmatch(rule) for rule in rules)


def find_tables(lines: list[str]) -> Iterator[range]:
    """Yield the line numbers of each table outside fenced code."""
    fence = ""
    end = 0
    for number, line in enumerate(lines):
        opening = FENCE.match(line)
        if fence:
            if line.strip().startswith(fence) and not line.strip().strip(fence[0]):
                fence = ""
        elif opening:
            fence = opening[1]
        elif number >= end and starts_table(lines, number):
            end = number
            while end < len(lines) and ROW.match(lines[end]):
                end += 1
            yield range(number, end)


def width_of(text: str) -> int:
    """Return the columns that text takes in a fixed-width font."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def pad(cell: str, rule: str, width: int) -> str:
    """Fill a cell up to width, on the side that its column's rule asks for."""
    spare = max(0, width - width_of(cell))
    before = 0
    if rule.endswith(":"):
        before = spare // 2 if rule.startswith(":") else spare
    return " " * before + cell + " " * (spare - before)


def lay_out(table: list[str], compact: bool) -> list[str]:
    """Return a table's lines with even columns. A row keeps the cells that it has too many."""
    indent = table[0][: table[0].index("|")]
    header, rules, *body = map(cells_of, table)
    columns = zip_longest(header, *body, fillvalue="")
    widths = [0 if compact else max(MIN_WIDTH, *map(width_of, column)) for column in columns]
    rules = [rule[0] + "-" * max(1, width - 2) + rule[-1] for rule, width in zip(rules, widths)]
    lines = []
    for row in (header, rules, *body):
        row = row + [""] * (len(rules) - len(row))
        cells = [*map(pad, row, rules, widths), *row[len(rules) :]]
        lines.append(f"{indent}| {' | '.join(cells)} |")
    return lines
