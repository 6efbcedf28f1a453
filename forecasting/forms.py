from django import forms

from forecasting.numerics.day_patterns.spiking_network import RULES
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.hourly import DIFFERENCES, OWN_FILL, TREATMENTS
from sensors.forms import ListField, SensorsForm, SeveralChoicesField, TimeField, choices, methods_field


class ForecasterOptionsForm(SensorsForm):
    history_days = forms.IntegerField(
        required=False, min_value=1, max_value=3653, help_text="Use only so many days before the origin."
    )
    like_days_only = forms.BooleanField(
        required=False, help_text="For auto, as at night: learn from the last weeks, and like weeks of earlier years."
    )
    weeks = forms.IntegerField(
        required=False,
        min_value=2,
        max_value=52,
        help_text="For warwick, weekly_mean and ewma: weeks of history; 8 without it.",
    )
    ewma_weight = forms.FloatField(
        required=False,
        min_value=0.01,
        max_value=0.99,
        help_text="For warwick and ewma: the latest week's weight; 0.3 without it.",
    )

    splitter = forms.ChoiceField(
        required=False,
        choices=[("", "The default"), *choices(["morse", "stationary"])],
        help_text="For warwick: the wavelet transform.",
    )
    alpha = forms.FloatField(
        required=False,
        min_value=0,
        max_value=100,
        help_text="For warwick: a higher one finds fewer spikes; 1 without it.",
    )
    spike_rule = forms.ChoiceField(
        required=False,
        choices=[("", "vote"), *choices(RULES)],
        help_text="For esnn: five neurons vote; or, as published, the first to fire decides.",
    )
    seed = forms.IntegerField(
        required=False, min_value=0, max_value=2**30, help_text="For lstm, gru and rnn; 0 without one."
    )
    differences = forms.ChoiceField(
        required=False,
        choices=[("", "plain"), *choices(DIFFERENCES)],
        help_text="For the same: the change from year to year as published, or as a logarithm.",
    )
    units = forms.IntegerField(
        required=False, min_value=1, max_value=256, help_text="Their hidden units; 1 without it."
    )
    epochs = forms.IntegerField(
        required=False, min_value=1, max_value=1000, help_text="Their most epochs; 60 without it."
    )
    batch_size = forms.IntegerField(
        required=False, min_value=1, max_value=1024, help_text="Their batch size; 32 without it."
    )

    folded = [
        "history_days",
        "like_days_only",
        "weeks",
        "ewma_weight",
        "splitter",
        "alpha",
        "seed",
        "spike_rule",
        "differences",
        "units",
        "epochs",
        "batch_size",
    ]


class ForecastForm(ForecasterOptionsForm):
    start = TimeField(help_text="An ISO date or timestamp. Nothing from then on is used.")
    end = TimeField(help_text="A date is included, a timestamp is not.")
    method = forms.ChoiceField(initial="auto", choices=choices(FORECASTERS), help_text="How to forecast.")
    station = ListField(help_text="A station's code: its total, in place of sensors.")
    treatment = forms.ChoiceField(
        required=False,
        choices=[("", "median"), *choices([*TREATMENTS, OWN_FILL])],
        help_text="For the year-ahead methods: what to do about gaps.",
    )


class EvaluationForm(ForecasterOptionsForm):
    method = methods_field(FORECASTERS)
    days = forms.IntegerField(initial=7, min_value=1, max_value=1100, help_text="How many days each forecast covers.")
    origins = forms.IntegerField(
        initial=4, min_value=1, max_value=400, help_text="How many forecasts, one after another."
    )
    start = TimeField(
        required=False, help_text="The first origin's day; without it, the last forecast ends with the data."
    )
    hour = forms.IntegerField(
        required=False, min_value=0, max_value=23, help_text="The origins' hour; midnight without it."
    )
    treatment = SeveralChoicesField(
        required=False,
        choices=choices([*TREATMENTS, OWN_FILL, "all"]),
        help_text="With lstm, gru and rnn: the treatments of gaps to compare.",
    )
    classifier = SeveralChoicesField(
        required=False,
        choices=choices(["esnn_first", "mlr", "mlp", "svc", "sgd", "knn"]),
        help_text="With esnn: classifiers to replay in its place.",
    )


class BacktestForm(SensorsForm):
    sensor = ListField(label="Sensors", help_text="Sensor codes; an even sample without any.")
    if_due = forms.BooleanField(
        required=False, help_text="Only if the record still needs backtests, and the last ones are four weeks old."
    )


class PatternsForm(SensorsForm):
    recluster = forms.BooleanField(required=False, help_text="Cluster the days afresh.")
    since = TimeField(
        required=False, help_text="The road changed on this day: cluster afresh, and forget earlier days."
    )
