"""The lengths of a year. 52 weeks keep the weekday, and a calendar year keeps the date."""

DAYS_IN_YEAR = 365
MEAN_DAYS_IN_YEAR = 365.25
DAYS_IN_52_WEEKS = 364
HOURS_IN_52_WEEKS = 24 * DAYS_IN_52_WEEKS
