"""The release's number. Its first part is the format of the database and of backups."""

VERSION = "3.0.0"
# The last migration of each app in this format. A release that adds one takes the next format.
MIGRATIONS = {
    "forecasting": "0002_readings_until",
    "imputation": "0005_fhwa_codes",
    "sensors": "0013_fhwa_codes_of_stored_sites",
    "trafficsite": "0003_network_limits",
}
