"""Xpress's formats. Neither tells an optimum from a stop, so neither gives `optimal`."""

import re

import polars as pl

from plantc.solvers.solution import Solution, Text


def xpress_slx(text: Text) -> Solution | None:
    if text.head.startswith("ENDATA"):
        return Solution("none", "Xpress writes only ENDATA for an infeasible or unsolved model")
    if not text.head.startswith("NAME"):
        return None
    if text.find("ROWS|OBJSENSE"):
        raise text.error(0, "this is a model. Give the solution file that the solver wrote.")
    end = text.need("ENDATA", "ENDATA")
    lines = text.lines(text.need(r"\s*NAME.*\n", "the values").end(), end.start())
    columns = lines.filter(~pl.col("text").str.contains("^[SDR] "))  # slacks, duals, reduced costs
    return Solution("feasible", "", text.table(columns, r"C +(?P<name>[^ ]+) +(?P<value>[^ ]+)"))


def xpress_asc(text: Text) -> Solution | None:
    if re.match(r'"[^"]*", *\d+, *\d+, *-?\d+,"', text.head):
        raise text.error(0, "this is Xpress's .hdr, which has no values. Give the .asc beside it.")
    if text.head.startswith("Problem Statistics"):
        raise text.error(0, "this is Xpress's .prt report. Give a .slx, which writeslxsol writes.")
    if not re.match(r'\d+,"[^"]*","[A-Z]","', text.head):
        return None
    columns = text.lines().filter(~pl.col("text").str.contains(r'^[0-9]+,"[^"]*","[NLGER]"'))
    pattern = r'[0-9]+,"(?P<name>[^" ]+) *","[A-Z]","[^"]*", *(?P<value>[^, ]+),.*'
    return Solution("feasible", "", text.table(columns, pattern))
