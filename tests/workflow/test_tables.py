import pandas as pd
import pytest

from bcibook import prose
from bcibook.paths import replacing
from bcibook.prose import safe_markdown
from bcibook.workflow import tables
from bcibook.workflow.layout import slug


def part(subject, rows, left_out=""):
    columns = ["label", "score"] if rows else []
    return {
        "subject": subject,
        "columns": columns,
        "rows": rows,
        "left_out": left_out,
        "sources": [],
        "credits": [],
    }


def test_text_stays_text_in_a_spreadsheet_and_comes_back_unchanged():
    labels = ["=1+1", "-x", "'quoted", "None", "1", 'a\t"b"']
    text, about = tables.join([part("007", [[label, -0.5] for label in labels]), part("2", [], "No C3.")])
    assert "\t'=1+1\t-0.5\n" in text
    table = tables.parse(text, about)
    assert (
        list(table["label"]) == labels and set(table["subject"]) == {"007"} and set(table["score"]) == {-0.5}
    )
    assert about["left_out"] == {"2": "No C3."}


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "t.tsv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "t.tsv") as scratch:
        scratch.write_text("ha")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.tsv": "old"}


def test_any_subject_name_gives_its_own_plain_file_name():
    names = ["S001", "../x", "a b", "a_b", "Łucja", "{x}", "-rf", "$(x)"]
    slugs = [slug(name) for name in names]
    assert len(set(slugs)) == len(names) and slugs[0] == "S001"
    assert all(name.replace("-", "").replace("_", "").isalnum() and name[0] != "-" for name in slugs)


def test_no_subject_is_named_like_a_windows_device():
    assert not any(slug(name).lower() == name.lower() for name in ["CON", "aux", "Nul", "com1"])


def test_a_name_in_a_sentence_makes_no_tag_or_link():
    from markdown_it import MarkdownIt

    html = MarkdownIt().render(safe_markdown("**Left** `x + 1` <b>a</b> ![b](c.png) [d](e) `<i>` p < 0.05"))
    assert "<strong>Left</strong> <code>x + 1</code>" in html and "p &lt; 0.05" in html
    assert not any(tag in html for tag in ("<b>", "<img", "<a", "<i>"))


def test_negative_numbers_get_a_minus_sign_but_ranges_names_and_code_keep_their_hyphens(monkeypatch):
    shown = []
    monkeypatch.setattr(prose, "display", lambda output: shown.append(output.data))
    prose.say("- It is **-2** (-3 to 1e-15) at 8-30 Hz by 1-NN, or `sin(-2*x)`.")
    prose.show(pd.DataFrame({"name": ["-1"], "change": [-37.0]}), "+.0f")
    assert shown[0] == "- It is **−2** (−3 to 1e-15) at 8-30 Hz by 1-NN, or `sin(-2*x)`."
    assert "<td>-1</td><td>−37</td>" in shown[1]
    assert (
        prose.as_prose("-0.0, -0% and -0. But -0.05 (−0.0 to 1)").data
        == "0.0, 0% and 0. But −0.05 (−0.0 to 1)"
    )
