from django.apps import AppConfig


class ImputationConfig(AppConfig):
    name = "imputation"

    def ready(self) -> None:
        from sensors.services.jobs import KINDS, Kind

        KINDS["impute"] = Kind("Fill gaps", "imputation.services.filling.impute_job", "imputation.forms.ImputeForm")
