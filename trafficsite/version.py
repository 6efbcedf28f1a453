"""The release's number. Its first part is the format of the database and of backups."""

VERSION = "4.0.0"
# The last migration of each app in this format. A release that adds one takes the next format.
MIGRATIONS = {
    "forecasting": "0004_scores",
    "imputation": "0006_revisions",
    "sensors": "0017_speed_bins_and_limits",
    "trafficsite": "0003_network_limits",
}
