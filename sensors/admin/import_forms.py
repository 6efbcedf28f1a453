"""The import's options as a browser asks for them."""

import json
from functools import wraps
from typing import Any

from django import forms

from sensors.admin.widgets import PlainSelect, holiday_calendars, zones
from sensors.forms import ImportForm, ParametersForm, StationListForm
from sensors.models import Network, SavedMapping
from sensors.models.networks import NAME_LENGTH
from sensors.services.stored import networks

FIRST_OPTIONS = ["upload", "network", "new_network", "timezone", "holidays", "mapping"]
CHOICES = {
    "dmy": "Day first: 31/01/2024",
    "mdy": "Month first: 01/31/2024",
    "ymd": "Year first: 24/01/31",
    "start": "The start of its interval",
    "end": "The end of its interval",
    "point": "A point: 1.5",
    "comma": "A comma: 1,5",
    "missing": "A gap",
    "zero": "No vehicle",
    "keep": "Keep the stored value",
    "replace": "Take the file's value",
    "vehicles": "Vehicles per interval",
    "veh/h": "Vehicles an hour",
    "seconds": "Travel time in seconds",
}
LABELS = {
    "absent": "An absent row means",
    "labels": "A time marks",
    "decimal": "Decimal mark",
    "missing": "Values that mean no reading",
}


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, file) for file in data or [None]]


class ListedForm(ParametersForm):
    """Names come from lists. A new network is made only on purpose."""

    new_network = forms.CharField(required=False, max_length=NAME_LENGTH, label="The new network's name")

    @wraps(forms.Form.__init__)  # type: ignore[misc]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        stored = list(Network.objects.values_list("name", "data_until"))
        names = [(name, name) for name, _ in stored] or [(networks.DEFAULT, f"{networks.DEFAULT} (new)")]
        network = self.fields["network"]
        network.widget = PlainSelect([*names, ("", "A new network")])
        network.required = False
        network.help_text = ""
        network.initial = networks.DEFAULT if networks.DEFAULT in dict(names) else names[0][0]
        self.fields["new_network"].widget.attrs["data-settled"] = json.dumps([name for name, until in stored if until])
        for name, field in self.fields.items():
            field.label = LABELS.get(name, field.label)
            if isinstance(field, forms.ChoiceField):
                field.choices = [(value, CHOICES.get(value, text)) for value, text in field.widget.choices]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        new = given.pop("new_network", "")
        if not given.get("network") and not new:
            self.add_error("new_network", "Name the new network, or choose one from the list.")
        elif not given.get("network") and Network.objects.filter(name__iexact=new).exists():
            self.add_error("new_network", "There is such a network already. Choose it from the list.")
        given["network"] = given.get("network") or new
        return given


class OptionsForm(ListedForm, ImportForm):
    dry_run = None  # type: ignore[assignment]
    field_order = FIRST_OPTIONS

    @wraps(forms.Form.__init__)  # type: ignore[misc]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        mappings = [(name, name) for name in SavedMapping.objects.values_list("name", flat=True)]
        lists = {
            "timezone": [("", "Choose where the roads are"), *zones()],
            "file_timezone": [("", "The network's"), *zones()],
            "holidays": [("", "None"), *holiday_calendars()],
            "mapping": [("", "None"), *mappings],
        }
        for name, choices in lists.items():
            self.fields[name].widget = PlainSelect(choices)
        self.fields["timezone"].help_text = "It cannot be changed once the network has readings."
        self.fields["holidays"].help_text = "The public holidays of its country or region."
        self.fields["mapping"].help_text = "Choices that were saved from an earlier file."
        self.fields["date"].widget = forms.TextInput({"type": "date"})


class UploadForm(OptionsForm):
    upload = FilesField(label="Files", help_text="Drop them on this page: CSV, Excel, Parquet, JSON, XML, gzip or zip.")


class ListUploadForm(ListedForm, StationListForm):
    upload = FilesField(label="Files", help_text="CSV or Excel; for stations, FHWA .sta too.")
    field_order = ["upload", "network", "new_network"]
