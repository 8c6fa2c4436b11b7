import json
import sys

import krindex
import pytest
from krindex.analysis.verification.examples import example_failures
from krindex.output import terminal
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec


@pytest.mark.parametrize(
    ("args", "says"),
    [
        ("eval kap_cdd", "did you mean `kap_cd`?"),
        ("eval kap_cd --data nowhere", "no file or folder `nowhere`"),
        ("eval kap_cd --set spread_days", "NAME=VALUE"),
        ("eval kap_cd --to 2024-13-01", "no such date"),
        ("eval kap_cd --to 9999-01-01", "the limit"),
        ("eval kap_cd --to 2010-01-04", "before its base date"),
        ("eval kap_cd --from 2030-01-01", "no levels from"),
        ("eval kap_cd --base-level nan", "above 0"),
        ("eval kap_cd --out levels.doc", "end its name in"),
        ("eval kap_cd --strict", "--strict makes an error"),
        ("holdings kap_cd --date 2024-01-02", "no baskets"),
        ("holdings kis_mmf --date 2024-01-06", "the nearest are 2024-01-05 and 2024-01-08"),
        ("intraday kofr --date 2024-01-02", "no `intraday` section"),
        ("explain kofr --date 2024-01-02 --output level", "no output `level`"),
        ("sweep kofr --vary bassis=1,2", "did you mean `basis`?"),
        ("check kofr nothing", "no spec `nothing`"),
    ],
)
def test_a_bad_call_exits_2_with_a_message(cli, args, says):
    result = cli(*args.split())
    assert (result.exit_code, says in result.stderr) == (2, True), result.stderr
    assert "date," not in result.stdout


def test_piped_output_is_whole_csv_and_a_terminal_gets_a_short_table(cli, capsys, monkeypatch):
    lines = cli("eval", "kis_mmf").stdout.splitlines()
    assert lines[:2] == ["date,total_return,avg_duration,avg_ytm,avg_maturity,count", "2018-01-01,100.00,,,,"]
    assert len(lines) > 2000
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    terminal.show_table(krindex.evaluate("kofr").published, {"total_return": 5}, "KOFR")
    shown = capsys.readouterr().out
    assert (shown.count("\n") < 25, "1,000.00000" in shown, "2026-07-01" in shown) == (True, True, True)


@pytest.mark.parametrize("kind", ["rate", "basket", "blend"])
def test_a_new_spec_works_and_passes_its_tests(cli, tmp_path, kind):
    assert cli("new", "내 지수", "--kind", kind).exit_code == 0
    first = (tmp_path / "내 지수.yaml").read_text("utf-8").splitlines()[0]
    assert json.loads((tmp_path / first.partition("$schema=")[2]).read_text("utf-8")) == json.loads(
        cli("schema").stdout
    )
    assert cli("eval", "내 지수.yaml").stdout.splitlines()[-1].startswith("2026-06-30,1")
    assert cli("test", "내 지수.yaml", "--markets", 2).exit_code == 0
    assert cli("new", "내 지수").exit_code == 2


def test_list_and_check(cli):
    assert [line.partition(",")[0] for line in cli("list").stdout.splitlines()[1:]] == list(bundled_specs())
    assert "needs rates: CD91 (or else KAP_CD_AAA_3M, KAP_BANK_AAA_3M, KOFR)" in cli("check", "kap_cd").stdout


def test_the_public_names_all_load():
    assert all(callable(getattr(krindex, name)) for name in dir(krindex))
    assert all(issubclass(getattr(krindex, name), krindex.KrindexError) for name in dir(krindex) if "Error" in name)


@pytest.mark.parametrize("name", ["cost_by_bond", "fnguide_ktb_20y", "estr_averages", "ktb_30y_levered"])
def test_a_copy_of_a_bundled_spec_passes_its_examples_anywhere(cli, name):
    assert cli("new", "mine", "--from", name).exit_code == 0
    copy = load_spec("mine.yaml")
    assert (copy.id, list(copy.outputs)) == ("mine", list(load_spec(name).outputs))
    assert [example_failures(copy, example) for example in copy.examples] == [[]] * len(copy.examples)


def test_only_a_bundled_spec_is_copied(cli):
    refused = cli("new", "mine", "--from", "cost_by_bnd")
    assert (refused.exit_code, "did you mean `cost_by_bond`" in refused.stderr) == (2, True)
