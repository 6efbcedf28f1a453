from django.apps import AppConfig


class ReportingConfig(AppConfig):
    name = "reporting"

    def ready(self) -> None:
        from sensors.services.running.jobs import KINDS, Kind

        KINDS["site_figures"] = Kind("Work out AADT", "reporting.services.aadt.site_figures.refresh_job")
        KINDS["publish"] = Kind(
            "Publish a year",
            "reporting.services.publishing.editions.publish_job",
            "reporting.forms.PublishForm",
            signed=True,
        )
