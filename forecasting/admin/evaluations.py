from typing import Any

import numpy as np

from sensors.admin import blocks, charts, evaluations, jobs
from sensors.models import Evaluation
from sensors.services.evaluating.evaluations import rows_of


def _curves(table: dict[str, Any]) -> blocks.Chart:
    x, *columns = np.array(table["rows"], float).T
    traces = [
        charts.line(name, x, y, charts.PALETTE[n % 8], charts.DASHES[n % 5], 2)
        for n, (name, y) in enumerate(zip(table["columns"][1:], columns, strict=True))
    ]
    return blocks.Chart(table["title"], charts.figure(traces, table["columns"][0].capitalize(), "MARE"), half=True)


def figures(evaluation: Evaluation) -> list[blocks.Block]:
    runs = rows_of(evaluation, "runs")[1]
    curves = [_curves(table) for table in evaluation.tables if table["name"] in ("by_hour", "by_percentile")]
    return [
        evaluations.box_plot("RMSE over the mean", runs, "nrmse", "NRMSE"),
        evaluations.box_plot("Mean absolute relative error", runs, "mare", "MARE"),
        *curves,
    ]


evaluations.FIGURES["forecast"] = figures
jobs.RESULT_PAGES["evaluate_forecast"] = evaluations.job_result
jobs.WHOLE_PAGES["evaluate_forecast"] = evaluations.job_page
