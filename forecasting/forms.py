from django import forms

from forecasting.numerics.forecasters import FORECASTERS
from sensors.forms import SensorsForm, TimeField, choices


class ForecastForm(SensorsForm):
    start = TimeField(help_text="An ISO date or timestamp. Nothing from then on is used.")
    end = TimeField(help_text="A date is included, a timestamp is not.")
    method = forms.ChoiceField(initial="auto", choices=choices(FORECASTERS), help_text="How to forecast.")
