"""study file → recordings → experiments, a job per subject → tables → chapters → claims, book and course.

A report is a shorter way: recordings → a job per person → findings → one page.

bcibook.workflow.graph says what each job needs, and bcibook.workflow.state when it is out of date.
"""

import os
import sys

# Snakemake looks for modules here first, where a reader's own mne.py would hide the real one.
sys.path.sort(key=lambda folder: folder in ("", os.getcwd(), str(workflow.basedir)))

from bcibook.errors import StudyError
from bcibook.workflow.build import Build

try:
    build = Build.of(workflow, config)
except StudyError as error:
    raise WorkflowError(str(error)) from None
R = build.root


envvars: "BCIBOOK_STUDY", "BCIBOOK_BUILD"


localrules: table, exercise, ledger, provenance, findings, publish


wildcard_constraints:
    subject="[^/]+",


rule all:
    input: build.target("all")


rule figures:
    input: build.target("figures")


rule exercises:
    input: build.target("exercises")


rule course:
    input: build.target("course")


rule pdf:
    input: build.target("pdf")


rule report:
    input: build.target("report")


rule recording:
    input: build.inputs("recording", "dataset", "subject")
    output: R + "/jobs/recordings/{dataset}/{subject}.json"
    message: "Reading subject {wildcards.subject} of {wildcards.dataset}"
    run: build.run("recording", wildcards.dataset, wildcards.subject)


rule experiment:
    input: build.inputs("experiment", "group", "subject")
    output: R + "/jobs/experiments/{group}/{subject}.json"
    priority: 1
    message: "Experiments {wildcards.group} for {wildcards.subject}"
    run: build.run("experiment", wildcards.group, wildcards.subject)


rule table:
    input: build.inputs("table", "table")
    output: R + "/tables/{table}.tsv", R + "/jobs/tables/{table}.json"
    message: "Table {wildcards.table}"
    run: build.run("table", wildcards.table)


rule chapter:
    input: build.inputs("chapter", "chapter")
    output: R + "/notebooks/{chapter}.ipynb", R + "/jobs/figures/{chapter}.json"
    message: "Chapter {wildcards.chapter}"
    run: build.run("chapter", wildcards.chapter)


rule figure:
    input: build.inputs("chapter", "chapter")
    output: update(R + "/figures/{chapter}/{figure}")
    message: "Figure {wildcards.figure} of {wildcards.chapter}"
    run: build.draw(wildcards.chapter, output[0])


rule exercise:
    input: build.inputs("exercises", "chapter")
    output: R + "/exercises/student/{chapter}.ipynb", R + "/exercises/solutions/{chapter}.ipynb"
    message: "Exercises of {wildcards.chapter}"
    run: build.run("exercises", wildcards.chapter)


rule ledger:
    input: build.inputs("ledger")
    output: R + "/claims.tsv"
    message: "Deciding the claims"
    run: build.run("ledger")


rule provenance:
    input: build.inputs("provenance")
    output: R + "/provenance.json"
    priority: 2
    message: "Recording versions, settings, seeds and checksums"
    run: build.run("provenance")


rule book:
    input: build.inputs("book")
    output: R + "/book/index.html"
    message: "Building {output}"
    run: build.run("book")


rule typeset:
    input: build.inputs("pdf")
    output: R + "/book.pdf"
    message: "Typesetting {output}"
    run: build.run("pdf")


rule slides:
    input: build.inputs("slides")
    output: R + "/course/index.html"
    message: "Making the slides and quizzes"
    run: build.run("slides")


rule assignments:
    input: build.inputs("assignments")
    output: R + "/course/assignments/README.md"
    message: "Making the assignments"
    run: build.run("assignments")


rule person:
    input: build.inputs("person", "dataset", "subject")
    output: R + "/jobs/people/{dataset}/{subject}.json"
    message: "Measuring {wildcards.subject} for the report"
    run: build.run("person", wildcards.dataset, wildcards.subject)


rule findings:
    input: build.inputs("findings", "dataset")
    output: R + "/jobs/findings/{dataset}.json", R + "/report/{dataset}/people.tsv"
    message: "Joining the report's tables"
    run: build.run("findings", wildcards.dataset)


rule report_page:
    input: build.inputs("report", "dataset")
    output: R + "/report/{dataset}/report.html", R + "/report/{dataset}/report.ipynb"
    message: "Writing the report"
    run: build.run("report", wildcards.dataset)


# What is published always comes from the public study, so under any other this rule calls Snakemake again.
rule publish:
    input: build.target("all") if build.is_public else []
    message: "Publishing the public study to chapters/ and data/published/"
    run: build.publish(workflow.main_snakefile)


onstart:
    try:
        build.begin()
    except StudyError as error:
        raise WorkflowError(str(error)) from None


onsuccess:
    build.end()


onerror:
    build.end(stopped=True)
