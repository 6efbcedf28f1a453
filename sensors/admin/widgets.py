"""Lists and pickers for fields that the command line takes as text."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from sensors.forms import ListField, TimeField
from sensors.models import Sensor

Choices = list[tuple[str, str]]


class PlainSelect(forms.Select):
    """Django renders a template for each option, which is slow for a thousand. It keeps a value that is not listed."""

    def __init__(self, choices: Iterable[tuple[str, str]]) -> None:
        super().__init__()
        self.listed = dict(choices)

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        value = str(value or "")
        listed = self.listed if value in self.listed or not value else self.listed | {value: value}
        options = ((code, " selected" if code == value else "", text) for code, text in listed.items())
        inner = format_html_join("", '<option value="{}"{}>{}</option>', options)
        return format_html('<select name="{}" id="{}">{}</select>', name, (attrs or {}).get("id", name), inner)


class SensorPicker(forms.Widget):
    """Tick boxes, narrowed by a search and by the form's network."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return [code for text in data.getlist(name) for code in text.splitlines()]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        ticked = set(ListField().to_python(value))
        sensors = Sensor.objects.exclude(data_from=None).values_list("network_id", "code")
        boxes = format_html_join(
            "",
            '<label data-network="{}"><input type="checkbox" name="{}" value="{}"{}> {}</label>',
            ((network, name, code, " checked" if code in ticked else "", code) for network, code in sensors),
        )
        search = '<input type="search" id="{}" placeholder="Search"><div class="picker">{}</div>'
        return format_html(search, (attrs or {}).get("id", name), boxes)


def with_pickers(form: forms.Form) -> forms.Form:
    for name, field in form.fields.items():
        if isinstance(field, TimeField):
            field.widget = forms.TextInput({"type": "date", "data-may-have-time": ""})
        elif name == "sensor":
            field.widget = SensorPicker()
            field.help_text = "All of the network's sensors if none is ticked."
    return form


@cache
def zones() -> Choices:
    places = sorted(name for name in available_timezones() if "/" in name and not name.startswith(("posix", "right")))
    return [(name, name.replace("_", " ")) for name in ["UTC", *places]]


@cache
def holiday_calendars() -> Choices:
    """Each country, followed by its regions."""
    import holidays
    from holidays.registry import COUNTRIES

    found = []
    for title, code, *_ in COUNTRIES.values():
        country = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
        calendar = getattr(holidays, code).get_entity()
        names = {region: name for name, region in reversed(calendar.subdivisions_aliases.items()) if len(name) > 3}
        found.append((code, f"{country} ({code})"))
        found += [(f"{code}-{at}", f"{country}, {names.get(at, at)} ({code}-{at})") for at in calendar.subdivisions]
    return found
