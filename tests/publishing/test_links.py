import re

import pytest

from bcibook.publishing.api_pages import source_file
from bcibook.publishing.links import Linker, bibliography_page, glossary_page, helpers, link_outputs
from bcibook.publishing.markup import with_helpers_linked, with_tables_labelled


def linked(*cells):
    link = Linker(lambda words, target: f"[{words}|{target.anchor}]")
    return [re.findall(r"\[([^|\]]+)\|([^\]]+)\]", link(cell)) for cell in cells]


def test_a_term_is_linked_when_first_met_and_when_defined():
    first, second = linked("CSP helps, and CSP is quick.", "So CSP, or **common spatial\npatterns** (CSP).")
    assert first == [("CSP", "term-common-spatial-patterns-csp")]
    assert [words for words, _ in second] == ["common spatial\npatterns"]


def test_an_everyday_word_is_a_term_only_as_a_noun():
    assert linked("**Run it**, then rank them. We study that.", "Each run is short.") == [
        [],
        [("run", "term-run")],
    ]


def test_code_maths_headings_and_links_are_left_alone():
    assert linked("## CSP\n\n`CSP`, $CSP$, [CSP](page.md) and\n\n```\nCSP\n```\n\n$$\nCSP\n$$") == [[]]


@pytest.mark.parametrize(
    ("cited", "key"),
    [
        ("Kołodziej (2011)", "kolodziej2011"),
        ("Perrin et al.\n1989", "perrin1989"),
        ("Pfurtscheller and Lopes da Silva 1999", "pfurtscheller1999"),
        ("Barachant et al. (2012)", "barachant2012"),
        ("Ablin, Cardoso and Gramfort 2018", "ablin2018orthogonal"),
    ],
)
def test_a_citation_is_linked_every_time(cited, key):
    assert linked(f"As in {cited}.", f"Again ({cited}).") == [[(cited, f"cite-{key}")]] * 2
    assert f'<a id="cite-{key}">' in bibliography_page()


def test_an_undated_work_is_linked_when_first_named_and_whenever_it_is_cited():
    text = "Górski says so (Górski, Table 1), and Górski is right (the speller thesis, section 2)."
    assert linked(text, text)[1] == [("Górski", "cite-gorski"), ("speller thesis", "cite-speller")]
    assert len(linked(text)[0]) == 3


def test_computed_text_has_its_citations_linked_once_and_nothing_else():
    link = Linker(lambda words, target: f"<a {target.anchor}>{words}</a>")
    already = '<a href="x">Sonkin 2016</a> <td title="Sonkin 2016">'
    outputs = [
        {"data": {"text/markdown": r"CSP costs \$1 in Sonkin (2016, ch. 3) and \$2 here."}},
        {"data": {"text/html": f"{already}Sonkin&#x27;s 2016 CSP</td>"}},
    ]
    link_outputs({"outputs": outputs}, link, link)
    assert [text for output in outputs for text in output["data"].values()] == [
        r"CSP costs \$1 in <a cite-sonkin2016>Sonkin (2016</a>, ch. 3) and \$2 here.",
        f"{already}<a cite-sonkin2016>Sonkin&#x27;s 2016</a> CSP</td>",
    ]


def test_chapters_and_appendices_are_linked_by_number_and_letter():
    link = Linker(lambda words, target: f"[{words}|{target.page}]")
    assert link("Chapter 4 and appendix B, but not appendix Z or an appendix a reader adds.") == (
        "[Chapter 4|04_classification] and [appendix B|B_sonkin], but not appendix Z or an appendix a reader adds."
    )


def test_each_term_has_an_anchor_of_its_own():
    anchors = re.findall(r'<a id="(.+?)">', glossary_page())
    assert len(set(anchors)) == len(anchors) == len(re.findall(r"\*\*.+\.\*\*\n", glossary_page())) > 50


def test_helpers_are_found_under_the_names_that_the_code_gives_them():
    code = "from bcibook import MAICA\nfrom bcibook.plots import scores as draw\n"
    code += "from bcibook.prose import (\n  say,  # (prose)\n  listing,\n)"
    found = helpers([code, "say(draw.estimate(x)); book.figure(y); other.say(); draw.nothing()"])
    assert {name: one.anchor for name, one in found.items()} == {
        "MAICA": "methods.separation.maica.MAICA",
        "say": "prose.say",
        "listing": "wording.listing",
        "draw.estimate": "plots.scores.estimate",
        "book.figure": "chapter.Chapter.figure",
    }
    line = source_file(found["say"].module).read_text("utf-8").splitlines()[found["say"].line - 1]
    assert line.startswith("def say(")
    name, dot, equals = '<span class="n">say</span>', '<span class="o">.</span>', '<span class="o">=</span>'
    html = with_helpers_linked(f"{name} {dot}{name} {name}{equals}", found)
    assert html == f'<a class="helper" href="api_book.html#prose.say">{name}</a> {dot}{name} {name}{equals}'


def test_only_a_table_too_wide_for_a_phone_is_stacked():
    def table(*cells):
        head = "".join(f"<th>a &amp; {k}</th>" for k in range(len(cells)))
        return f"<table><thead><tr>{head}</tr></thead><tr>{''.join(f'<td>{one}</td>' for one in cells)}</tr></table>"

    assert with_tables_labelled(table("C3", "64%")) == table("C3", "64%")
    wide = with_tables_labelled(table(*["64% (53% to 78%)"] * 3))
    assert "<table data-stacked>" in wide and '<td data-label="a &amp; 2">64%' in wide
