from django.apps import AppConfig


class ImputationConfig(AppConfig):
    name = "imputation"

    def ready(self) -> None:
        from sensors.services.running import code_version
        from sensors.services.running.jobs import KINDS, Kind, Role, always
        from sensors.services.sites import estimates

        code_version.include(self.path)
        estimates.register("imputation.services.estimates.export.best_values")
        KINDS["evaluate_imputation"] = Kind(
            "Compare imputers",
            "imputation.services.estimates.evaluation.evaluate_job",
            "imputation.forms.EvaluationForm",
            always,
            role=Role.FIRST_COMPARISON,
        )
        KINDS["impute"] = Kind(
            "Fill gaps",
            "imputation.services.estimates.filling.impute_job",
            "imputation.forms.ImputeForm",
            role=Role.FIRST_OFFERED,
        )
