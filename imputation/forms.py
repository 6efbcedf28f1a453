from django import forms

from imputation.numerics.imputers import IMPUTERS
from sensors.forms import NumbersField, SensorsForm, TimeField, choices, methods_field


class ImputerOptionsForm(SensorsForm):
    seed = forms.IntegerField(
        required=False, min_value=0, max_value=2**30, help_text="For all that is random; 0 without one."
    )
    value = forms.FloatField(required=False, min_value=0, max_value=1e9, help_text="For constant; 0 without one.")
    clustering = forms.ChoiceField(
        required=False, choices=[("", "dbscan"), *choices(["dbscan", "affinity"])], help_text="For pcc and cluster."
    )
    average_hours = forms.FloatField(
        required=False,
        min_value=0.01,
        max_value=12,
        help_text="For pcc and cluster: days are compared as means of so many hours; 2 without it.",
    )
    window = forms.IntegerField(
        required=False, min_value=2, max_value=200, help_text="For ssc and sso: the longest window; 50 without it."
    )
    explained = forms.FloatField(
        required=False, min_value=0.1, max_value=1, help_text="For fpca: the share of variance to keep; 0.9 without it."
    )
    neighbours = forms.IntegerField(required=False, min_value=1, max_value=100, help_text="For knn; 5 without it.")

    folded = ["seed", "value", "clustering", "average_hours", "window", "explained", "neighbours"]


class ImputeForm(ImputerOptionsForm):
    method = forms.ChoiceField(initial="auto", choices=choices(IMPUTERS), help_text="How to estimate.")


class EvaluationForm(ImputerOptionsForm):
    method = methods_field(IMPUTERS)
    points = NumbersField(1, 100, help_text="Percentages of the readings to hide one by one.")
    intervals = NumbersField(1, 24 * 14, help_text="Lengths, in hours, of gaps that hide 13% of the readings.")
    real = forms.BooleanField(required=False, help_text="Hide readings in the pattern of the network's own gaps.")
    start = TimeField(required=False, help_text="Hide readings from this day; the last 12 weeks without it.")
    end = TimeField(required=False, help_text="The last day that is used.")
    repeats = forms.IntegerField(initial=3, min_value=1, max_value=100, help_text="How many seeds.")
    downstream = forms.BooleanField(required=False, help_text="Also score a forecast trained on the filled series.")
