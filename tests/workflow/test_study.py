import pkgutil
import subprocess
import sys

import pytest
from building import ROOT

from bcibook.errors import StudyError
from bcibook.study import DATASETS, load_study
from bcibook.workflow.request import graph_for

PUBLISHED = (ROOT / "data" / "published").as_posix()
DATA = "datasets: {imagery: {source: simulated}}\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (DATA + "sead: 1", ["sead: unknown key", "Did you mean 'seed'?"]),
        (DATA + "seed: many", ["seed:", "valid integer", "'many'"]),
        (DATA + "seed: 1\nseed: 2", ["line 3", "'seed' is given twice"]),
        (DATA + "budget: fast", ["budget:", "'quick', 'standard' or 'thesis'"]),
        (DATA + "format: 3", ["formats up to 2, not 3", "upgrade"]),
        (DATA + "name: ../elsewhere", ["name:"]),
        (DATA + "settings: {baseline: {band: [8, 12]}}", ["settings.baseline:", "Did you mean 'baselines'?"]),
        (
            DATA + "settings: {baselines: {bands: [8, 12]}}",
            ["settings.baselines.bands", "Did you mean 'band'?"],
        ),
        (DATA + "settings: {baselines: {band: wide}}", ["settings.baselines.band", "'wide'"]),
        (DATA + "parameters: {04_clasification: {}}", ["Did you mean '04_classification'?"]),
        (DATA + "parameters: {04_classification: {subjct: sim1}}", ["subjct", "Did you mean 'subject'?"]),
        (DATA + "parameters: {04_classification: {subject: sim9}}", ["no subject 'sim9'", "sim1"]),
        ("datasets: {imagry: {source: simulated}}", ["datasets.imagry", "Did you mean 'imagery'?"]),
        ("datasets: {imagery: {source: physio}}", ["datasets.imagery.source", "Did you mean 'physionet'?"]),
        ("datasets: {imagery: {subjects: [1]}}", ["datasets.imagery.source", "required"]),
        ("datasets: {imagery: {source: physionet, subject: [1]}}", ["imagery.subject:", "'subjects'"]),
        ("datasets: {imagery: {source: physionet, subjects: [110]}}", ["imagery.subjects.0", "109"]),
        ("datasets: {imagery: {source: physionet, subjects: [1, 1]}}", ["S001 is listed twice"]),
        ("datasets: {imagery: {source: simulated, channels: [C3, Q9]}}", ["channels", "'Q9'"]),
        ("stored: nowhere", ["stored:", "no readable provenance.json"]),
        (f"stored: {PUBLISHED}\nseed: 1", ["seed: unknown key"]),
        (
            f"stored: {PUBLISHED}\ncounterparts: {{imagry: {{source: simulated}}}}",
            ["Did you mean 'imagery'?"],
        ),
        (
            f"stored: {PUBLISHED}\ncounterparts: {{imagery: {{source: physionet}}}}",
            ["'physionet' is unknown"],
        ),
        ("seed: 1", ["datasets", "required"]),
        ("", ["datasets", "required"]),
        ("datasets:\n\timagery: 1", ["line 2", "indent with spaces"]),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, said):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(StudyError) as error:
        graph_for({"study": tmp_path / "mine.yaml"})
    assert all(words in str(error.value) for words in ["mine.yaml", *said]), error.value


def test_a_misspelt_option_or_study_is_named():
    with pytest.raises(StudyError, match=r"--config studdy.*Did you mean 'study'"):
        graph_for({"studdy": "public"})
    with pytest.raises(StudyError, match="Did you mean 'public'"):
        graph_for({"study": "pubic"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "s.yaml").write_text(f"title: Łódź\n{DATA}settings:\n", encoding, newline="\r\n")
    assert load_study(tmp_path / "s.yaml").title == "Łódź"


@pytest.mark.parametrize(
    "path", sorted((ROOT / "data" / "studies").glob("*.yaml")), ids=lambda path: path.stem
)
def test_shipped_studies_are_valid(path):
    assert graph_for({"study": path.stem}).study.simulated == (path.stem == "demo")


def test_every_budget_of_every_experiment_is_valid_and_a_study_has_the_last_word():
    experiments = graph_for({}).experiments
    for experiment in experiments.values():
        for budget, given in experiment.budgets.items():
            assert given.keys() <= experiment.settings(budget, {}).keys()
    assert experiments["baselines"].settings("thesis", {"band": [8, 12]}) == {"band": (8, 12)}


def test_a_source_is_imported_only_when_a_study_names_it():
    script = "import sys; from bcibook.study import load_study; load_study('demo'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "bcibook.datasets.simulated.imagery" in loaded
    assert not {"bcibook.datasets.files", "bcibook.datasets.physionet"} & {*loaded}


def test_every_source_is_where_the_list_says_and_has_the_name_that_it_is_listed_by():
    for _, homes in DATASETS.values():
        for name, home in homes.items():
            assert pkgutil.resolve_name(f"bcibook.datasets.{home}").model_fields["source"].default == name
