from sensors.admin import blocks, evaluations, jobs
from sensors.models import Evaluation
from sensors.services.evaluations import rows_of


def figures(evaluation: Evaluation) -> list[blocks.Block]:
    runs = rows_of(evaluation, "runs")[1]
    return [
        evaluations.box_plot("RMSE over the mean", runs, "nrmse", "NRMSE"),
        evaluations.box_plot("Mean absolute relative error", runs, "mare", "MARE"),
    ]


evaluations.FIGURES["forecast"] = figures
jobs.RESULT_PAGES["evaluate_forecast"] = evaluations.job_result
