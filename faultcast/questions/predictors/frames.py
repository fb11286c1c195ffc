"""The DataFrames of `faultcast.metrics`."""

import pyarrow as pa

from faultcast.answers.frame_query import FrameQuery
from faultcast.answers.project_tables import ProjectTables
from faultcast.questions.predictors.quality import quality_rows


def _quality(tables: ProjectTables) -> str:
    tables.connection.register("quality_trends", pa.Table.from_pylist(quality_rows(tables)))
    return "FROM quality_trends"


FRAMES = {
    "metrics": {
        "metrics": FrameQuery("FROM release_metrics ORDER BY release, family, metric", needs_code=True),
        "quality": FrameQuery(_quality),
    }
}
