from django import forms

from imputation.numerics.imputers import IMPUTERS
from sensors.forms import SensorsForm, choices


class ImputeForm(SensorsForm):
    method = forms.ChoiceField(initial="auto", choices=choices(IMPUTERS), help_text="How to estimate.")
