"""`faultcast forecast --release X --explain`."""

from faultcast.answers.blocks import Block, Heading, Text, more_with_detail
from faultcast.answers.caveats.doubts import OF_RELEASES, log_doubts
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_records
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.questions.forecast.post_mortem import answer, rows
from faultcast.questions.forecast.slices import gap
from faultcast.questions.forecast.slices.gap_answer import SHOWN_REPORTS, explanation
from faultcast.storage.home import Home


def show_post_mortem(home: Home, name: str, release: str, origins: bool, detail: bool, output_format: Format) -> None:
    """Print what a release brought in, and how it differed from its forecast. JSON and CSV have one or the other."""
    tables = ProjectTables(home, name)
    if output_format is not Format.table:
        found = rows.required_rows(tables, release) if origins else gap.split_gap(tables, release).rows(name)
        log_doubts(tables.connection, OF_RELEASES)
        show_records(found, rows.COLUMNS if origins else gap.COLUMNS, output_format)
        return
    found, has_code = rows.post_mortem_rows(tables, release), bool(tables.rows("FROM commits LIMIT 1"))
    blocks: list[Block] = [Heading(f"{name}: the post-mortem of {release}, as of {tables.observation['as_of']}")]
    blocks += preface(tables, needs_reports=not has_code)
    blocks += [*answer.post_mortem(tables, found, None if detail else answer.SHOWN), Heading("Beside its forecast")]
    try:
        blocks += explanation(
            gap.split_gap(tables, release), None if detail else answer.SHOWN if has_code else SHOWN_REPORTS
        )
    except UsageError as error:
        if not has_code:
            raise
        rows.required_rows(tables, release)
        has_reports = tables.rows("FROM issues LIMIT 1")
        blocks.append(Text(str(error) if has_reports else "It had none, since the project has no tracker."))
    show_blocks([*blocks, *([] if detail else [more_with_detail("every row of each list")])])
