"""How benchmarks are measured and published, on a made-up clock."""

import importlib
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGE = (
    "Prose.\n<!-- table: toy -->\nold\n<!-- end: toy -->\n<!-- table: other -->\nkept\n<!-- end: other -->\n"
)


@pytest.fixture
def bench(monkeypatch):
    """The harness's modules, and ``work``, which makes work that takes the given times on their clock."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    modules = {name: importlib.import_module(name) for name in ("harness", "report", "run")}
    now, calls = [0.0], []
    monkeypatch.setattr(modules["harness"], "time", SimpleNamespace(process_time=lambda: now[0]))

    def work(name, seconds, result=None):
        def call():
            now[0] += seconds
            calls.append(name)
            return result

        return call

    return SimpleNamespace(**modules, work=work, calls=calls)


@pytest.fixture
def toy(bench, monkeypatch, tmp_path):
    """A topic of one row, and a page with a place for it."""
    row = bench.harness.Row("Toy", bench.harness.Timing([1, 1]), "peer", bench.harness.Timing([2, 4]))
    topic = SimpleNamespace(NEEDS=(), run=lambda: [row], page=tmp_path / "page.md")
    topic.page.write_text(PAGE)
    monkeypatch.setitem(sys.modules, "bench_toy", topic)
    monkeypatch.setattr(bench.run, "TOPICS", ["toy"])
    monkeypatch.setattr(bench.run, "PAGE", topic.page)
    return topic


def test_sides_take_turns_after_an_untimed_warm_up(bench):
    works = {"a": bench.work("a", 1, "ours"), "b": bench.work("b", 3, "theirs")}
    a, b = bench.harness.race(works, rounds=3, brief={"b": bench.work("-", 50)}).values()
    assert "".join(bench.calls) == "aa--" + "ab" + "ba" + "ab"
    assert (a.seconds, a.result, b.seconds, b.result) == ([1] * 3, "ours", [3] * 3, "theirs")


def test_quick_work_is_looped_and_timed_by_the_call(bench):
    assert bench.harness.race({"a": bench.work("a", 1 / 64)}, rounds=1)["a"].seconds == [1 / 64]
    assert len(bench.calls) > 5


def test_a_peer_gets_its_best_set_up(bench):
    assert bench.harness.fastest({"slow": bench.work("", 2), "quick": bench.work("", 1)}) == "quick"
    ladders = [
        {"a1": bench.work("", 1, 0.9), "a2": bench.work("", 5, 0.4)},
        {"b1": bench.work("", 2, 0.6), "b2": bench.work("", 3, 0.5), "b3": bench.work("", 4, 0.1)},
        {"c1": bench.work("", 4, 0.1)},
    ]
    assert bench.harness.cheapest(ladders, 0.5, patience=10)[0] == "b2"
    assert bench.harness.cheapest(ladders, 0.5, patience=2) is None


def test_the_speed_up_is_the_median_of_paired_ratios(bench):
    Row, Timing = bench.harness.Row, bench.harness.Timing
    row = Row("Task", Timing([1, 2, 4], 1.5), "peer", Timing([30, 4, 12]), 5, "note")
    expected = "| Task | 2 s, 1.5 MB | peer | 12 s | 3.0× (2.0 to 30) | 5×, MISSED | note |"
    assert bench.report.line(row) == expected
    assert (
        bench.report.line(Row("Alone", Timing([0.25]), "none", None))
        == "| Alone | 250 ms | none |  |  |  |  |"
    )


def test_only_write_changes_the_page_and_only_its_own_region(bench, toy, capsys):
    bench.run.main([])
    printed = capsys.readouterr().out.splitlines()[-1]
    assert "3.0× (2.0 to 4.0)" in printed and toy.page.read_text() == PAGE
    bench.run.main(["--write", "toy"])
    written = toy.page.read_text("utf-8")
    before, after = PAGE.split("old")
    assert written.startswith(before) and written.endswith(after)
    assert printed in written and "\nold\n" not in written
    bench.run.main(["--write"])
    assert toy.page.read_text("utf-8") == written


def test_stand_in_rows_never_replace_real_ones(bench, toy, monkeypatch, tmp_path):
    monkeypatch.setattr(bench.harness, "find_data", lambda name: tmp_path / name)
    toy.NEEDS = ("PhysioNet",)
    with pytest.raises(SystemExit, match=r"keeps its tables for toy \(no PhysioNet\)"):
        bench.run.main(["--write"])
    assert toy.page.read_text() == PAGE


def test_unknown_topics_and_regions_are_named(bench, toy):
    with pytest.raises(SystemExit, match="Did you mean 'toy'"):
        bench.run.main(["toys"])
    with pytest.raises(ValueError, match="no place for 'new'"):
        bench.report.with_table(PAGE, "new", [])


def test_every_topic_loads_and_has_a_table_on_the_page(bench):
    page = bench.run.PAGE.read_text("utf-8")
    tables = dict(re.findall(r"<!-- table: (\w+) -->(.*?)<!-- end: \1 -->", page, re.DOTALL))
    assert sorted(tables) == bench.run.TOPICS
    for topic, table in tables.items():
        assert bench.report.HEADER in table
        bench.harness.missing(importlib.import_module(f"bench_{topic}").NEEDS)  # an unknown need would raise
