"""A road's hours for a comparison, from its subject."""

from reporting.services.schemes import daily
from sensors.numerics.basics.arrays import Floats
from sensors.services.sites import reader
from sensors.services.sites.naming import Subject


def of_subject(subject: Subject, span: daily.Span) -> dict[str, Floats]:
    """By direction, with "" for the whole: days x 24."""
    site = reader.site(subject)
    return {way: daily.of_site(site, span, direction=way) for way in ["", *daily.directions(site, span)]}
