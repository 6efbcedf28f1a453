"""The quality thresholds as fields on a network's or a sensor's form."""

from dataclasses import fields
from typing import Any

from django import forms
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget, UnfoldAdminDecimalFieldWidget

from sensors.forms import choices
from sensors.numerics.quality.rules import RULES
from sensors.numerics.quality.rules.thresholds import Thresholds

FIELDS: dict[str, forms.Field] = {
    each.name: forms.FloatField(
        required=False,
        min_value=each.metadata["least"],
        max_value=each.metadata["most"],
        help_text=f"{each.metadata['meaning']} Default: {each.default}.",
        widget=UnfoldAdminDecimalFieldWidget,
    )
    for each in fields(Thresholds)
    if each.metadata
} | {
    "skipped_rules": forms.MultipleChoiceField(
        required=False, choices=choices(RULES), widget=UnfoldAdminCheckboxSelectMultipleWidget
    )
}
FIELDSET: Any = (
    "Quality thresholds",
    {"fields": list(FIELDS), "classes": ["collapse"], "description": "A sensor's own value outranks its network's."},
)


class _Form(forms.ModelForm[Any]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.initial, **self.instance.thresholds}

    def save(self, commit: bool = True) -> Any:
        self.instance.thresholds = {
            name: value for name in FIELDS if (value := self.cleaned_data[name]) not in (None, [])
        }
        return super().save(commit)


ThresholdsForm: Any = type("ThresholdsForm", (_Form,), dict(FIELDS))


def changed_fields(form: forms.Form) -> set[str]:
    """Only these are saved, so that an import running meanwhile keeps what it wrote."""
    return {"thresholds" if name in FIELDS else name for name in form.changed_data}
