from django.apps import AppConfig


class ImputationConfig(AppConfig):
    name = "imputation"

    def ready(self) -> None:
        from sensors.services.running.jobs import KINDS, Kind, always

        KINDS["evaluate_imputation"] = Kind(
            "Compare imputers",
            "imputation.services.estimates.evaluation.evaluate_job",
            "imputation.forms.EvaluationForm",
            always,
        )
        KINDS["impute"] = Kind(
            "Fill gaps", "imputation.services.estimates.filling.impute_job", "imputation.forms.ImputeForm"
        )
        KINDS["site_figures"] = Kind("Work out AADT", "imputation.services.aadt.site_figures.refresh_job")
        KINDS["publish"] = Kind(
            "Publish a year",
            "imputation.services.publishing.editions.publish_job",
            "imputation.forms.PublishForm",
            signed=True,
        )
