from django import forms

from imputation.numerics.aadt import annual
from imputation.numerics.imputers import IMPUTERS
from sensors.errors import InputError
from sensors.forms import ListField, NumbersField, ParametersForm, SensorsForm, TimeField, choices, methods_field
from sensors.services.stored import periods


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


class AadtForm(SensorsForm):
    year = forms.IntegerField(min_value=periods.YEARS[1], max_value=periods.YEARS[-1], help_text="The calendar year.")
    method = forms.ChoiceField(
        initial="fhwa", choices=choices([*annual.METHODS, annual.AUTO]), help_text="How AADT is computed."
    )
    station = ListField(help_text="A station's code: its total, in place of sensors.")
    stations = forms.BooleanField(required=False, help_text="Every station's total, in place of sensors.")
    with_estimates = forms.BooleanField(required=False, help_text="Add a second figure that includes estimates.")


def _validate_periods(texts: list[str]) -> None:
    try:
        for text in texts:
            periods.hours_in(text.rpartition("=")[2])
    except InputError as error:
        raise forms.ValidationError(str(error)) from error


class StatisticsForm(AadtForm):
    weekday = NumbersField(1, 7, help_text="For the profile and the typical day; Monday is 1.")
    month = NumbersField(1, 12, help_text="Likewise: the season's months.")
    holidays = forms.ChoiceField(
        initial="exclude", choices=choices(["exclude", "include", "only"]), help_text="Likewise."
    )
    period = ListField(
        help_text="For the typical day: hours to add up, such as 07:00-10:00 or AM=07:00-10:00.",
        validators=[_validate_periods],
    )


class CompareForm(SensorsForm):
    before_start = TimeField(help_text="An ISO date or timestamp.")
    before_end = TimeField(help_text="A date is included, a timestamp is not.")
    after_start = TimeField(help_text="Likewise.")
    after_end = TimeField(help_text="Likewise.")
    control = ListField(help_text="A sensor or station on which nothing was done. They are chosen without any.")
    stations = forms.BooleanField(required=False, help_text="Compare stations' totals, in place of sensors.")
    directions = forms.BooleanField(required=False, help_text="Add a row for each of a station's directions.")
    hours = forms.CharField(required=False, help_text="Only these hours of the day, such as 07:00-10:00.")
    weekday = NumbersField(1, 7, help_text="Only these days; Monday is 1.")


class PublishForm(ParametersForm):
    year = forms.IntegerField(min_value=periods.YEARS[1], max_value=periods.YEARS[-1], help_text="The calendar year.")
    new_edition = forms.BooleanField(required=False, help_text="Publish again a year that is published already.")
    compare = forms.BooleanField(required=False, help_text="Only find how the figures differ from the latest edition.")
    note = forms.CharField(required=False, max_length=500, help_text="Printed with the edition.")
