"""An evaluation in one sentence."""

import numpy as np

from sensors.models import Evaluation
from sensors.numerics.basics import errors
from sensors.services.evaluating.evaluations import rows_of
from sensors.words import counted

SIGNIFICANT = 0.05
CASE = ("scenario", "sensor", "seed", "origin")  # the columns that tell one case from another


def sentence(evaluation: Evaluation) -> str:
    """Methods are ranked by their mean NRMSE on the cases that all of them answered."""
    import pandas as pd

    columns, rows = rows_of(evaluation, "runs")
    runs = pd.DataFrame(rows).astype({"nrmse": float})
    scores = runs.pivot_table(
        values="nrmse", index=[name for name in CASE if name in columns], columns="method"
    ).dropna()
    if scores.empty:
        return "No method won: there is no case that all of them answered."
    ranked = scores.mean().sort_values(kind="stable")
    best = ranked.index[0]
    cases = counted(len(scores), "case")
    if len(ranked) == 1:
        return f"Only {best} was scored: its error was {ranked.iloc[0]:.1%} of the mean reading, over {cases}."
    second = ranked.index[1]
    if np.isclose(ranked[best], ranked[second]):
        return f"{best} and {second} tied, with an error of {ranked[best]:.1%} of the mean reading over {cases}."
    sure = errors.wilcoxon(scores[best].to_numpy(), scores[second].to_numpy()) < SIGNIFICANT
    return (
        f"{best} won, with {1 - ranked[best] / ranked[second]:.0%} less error than {second}, the next best "
        f"({ranked[best]:.1%} of the mean reading against {ranked[second]:.1%}); over {cases}, that "
        f"{'is unlikely to be' if sure else 'may be'} chance."
    )
