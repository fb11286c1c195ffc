"""`faultcast beta`."""

from faultcast.answers.blocks import Block, Heading, more_with_detail
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_table
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.questions.beta import answer, study_answer
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home

SHOWN = 12


def show_beta(
    home: Home, name: str, version: str | None, paper: bool, rows: str | None, detail: bool, output_format: Format
) -> None:
    """Print the answer of `faultcast beta`."""
    tables = ProjectTables(home, name)
    if version:
        _judge_instead(tables, load_project(home, name), version)
    if output_format is not Format.table:
        rows = rows or ("comparisons" if version or answer.has_totals(tables) else "metrics")
        records = answer.forecasts(tables) if rows == "forecasts" else tables.rows(f"FROM beta_{rows}")
        show_table(f"beta_{rows}", records, output_format, tables.notes("beta"))
        return
    blocks: list[Block] = [Heading(f"{name}: field testing as of {tables.observation['as_of'] or 'no date'}")]
    blocks += [*preface(tables, needs_reports=False, rests_on=()), *answer.summary(tables)]
    if paper:
        blocks += [*study_answer.paper(tables), *study_answer.earliest(tables)]
    elif answer.current(tables) and not detail:
        blocks += [
            *answer.comparison(tables),
            more_with_detail("each model's forecast, each version, and the failures"),
        ]
    else:
        blocks += [*answer.comparison(tables), *answer.prediction(tables), *study_answer.earliest(tables)]
        blocks += [*answer.versions(tables, SHOWN), *answer.signatures(tables)]
    show_blocks(blocks)


def _judge_instead(tables: ProjectTables, project: Project, version: str) -> None:
    """Work the comparison out for another version, and show it in place of the stored one. Nothing is stored."""
    from faultcast.questions.beta import job

    asked = project.model_copy(update={"beta": project.beta.model_copy(update={"version": version})})
    found = job.run(tables.connection, asked)
    for table in ("beta_comparisons", "beta_verdicts", "beta_forecasts"):
        tables.show_instead(table, found.get(table, []))
