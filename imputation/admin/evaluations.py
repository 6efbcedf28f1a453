from sensors.admin import blocks, evaluations, jobs
from sensors.models import Evaluation
from sensors.services.evaluating.evaluations import grouped, rows_of


def figures(evaluation: Evaluation) -> list[blocks.Block]:
    by_scenario = grouped(rows_of(evaluation, "runs")[1], "scenario")
    return [
        evaluations.box_plot(scenario.capitalize(), runs, "nrmse", "RMSE over the mean")
        for (scenario,), runs in by_scenario.items()
    ]


evaluations.FIGURES["imputation"] = figures
jobs.RESULT_PAGES["evaluate_imputation"] = evaluations.job_result
jobs.WHOLE_PAGES["evaluate_imputation"] = evaluations.job_page
