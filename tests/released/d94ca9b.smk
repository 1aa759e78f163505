"""study file → recordings → experiments, a job per subject → tables → chapters → claims, book and course."""

import gc
import os
import sys

from bcibook.workflow.precompile import start_compiling

if workflow.is_main_process and not workflow.output_settings.dryrun:
    start_compiling()
# The imports below make many objects and little garbage. Of jsonschema's they skip a slow, unused grammar.
gc.set_threshold(50_000)
sys.modules.setdefault("rfc3987_syntax", None)

from bcibook.errors import StudyError
from bcibook.workflow.launch import lift_rate_limit
from bcibook.workflow.plan import Plan

os.environ["BCIBOOK_BOOK"] = str(workflow.basedir)
try:
    plan = Plan(config)
    if workflow.is_main_process:
        plan.begin(workflow)
except StudyError as error:
    print(error, file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would bury the message under a traceback
R = plan.root


localrules: table, exercise, ledger, provenance, publish


wildcard_constraints:
    subject="[^/]+",


rule all:
    input:
        R + "/book/index.html", R + "/claims.tsv", R + "/provenance.json",
        plan.notebooks(), plan.tables(), plan.receipts(), plan.exercises(), plan.course(),


rule figures:
    input: plan.notebooks(), plan.receipts()


rule exercises:
    input: plan.exercises()


rule course:
    input: plan.course()


rule recording:
    input: R + "/jobs/recordings/{dataset}/{subject}.changed"
    output: R + "/jobs/recordings/{dataset}/{subject}.json"
    params: state=plan.recording_state
    message: "Reading subject {wildcards.subject} of {wildcards.dataset}"
    run: plan.run("recording", wildcards.dataset, wildcards.subject)


rule experiment:
    input: plan.experiment_inputs
    output: R + "/jobs/experiments/{group}/{subject}.json"
    params: state=plan.experiment_state
    priority: 1
    message: "Experiments {wildcards.group} for {wildcards.subject}"
    run: plan.run("experiment", wildcards.group, wildcards.subject)


rule table:
    input: plan.table_inputs
    output: R + "/tables/{table}.tsv", R + "/jobs/tables/{table}.json"
    message: "Table {wildcards.table}"
    run: plan.run("table", wildcards.table, *input)


rule chapter:
    input: plan.chapter_inputs
    output: R + "/notebooks/{chapter}.ipynb", R + "/jobs/figures/{chapter}.json"
    params: state=plan.chapter_state
    message: "Chapter {wildcards.chapter}"
    run: plan.run("chapter", wildcards.chapter, *plan.chapter_tables(wildcards.chapter))


rule exercise:
    output: R + "/exercises/student/{chapter}.ipynb", R + "/exercises/solutions/{chapter}.ipynb"
    params: state=plan.exercise_state
    message: "Exercises of {wildcards.chapter}"
    run: plan.run("exercises", wildcards.chapter)


rule ledger:
    input: plan.ledger_inputs
    output: R + "/claims.tsv"
    params: state=plan.ledger_state
    message: "Deciding the claims"
    run: plan.run("ledger")


rule provenance:
    input: plan.receipts()
    output: R + "/provenance.json"
    params: state=plan.provenance_state
    priority: 2
    message: "Recording versions, settings, seeds and checksums"
    run: plan.run("provenance")


rule book:
    input: plan.notebooks(), R + "/claims.tsv", R + "/provenance.json"
    output: R + "/book/index.html"
    params: state=plan.book_state
    message: "Building {output}"
    run: plan.run("book")


rule slides:
    input: plan.notebooks(), R + "/claims.tsv"
    output: R + "/course/index.html"
    params: state=plan.slides_state
    message: "Making the slides and quizzes"
    run: plan.run("slides")


rule assignments:
    output: R + "/course/assignments/README.md"
    params: state=plan.assignments_state
    message: "Making the assignments"
    run: plan.run("assignments", plan.course_seed)


# chapters/ always comes from the public study, so under any other this rule calls Snakemake again.
rule publish:
    input: rules.all.input if plan.is_public else []
    message: "Publishing the public study to chapters/"
    run: plan.run("publish") if plan.is_public else plan.publish_public(str(workflow.main_snakefile))


onstart:
    lift_rate_limit(workflow.scheduler)


onsuccess:
    plan.run.end()


onerror:
    plan.run.end(stopped=True)
