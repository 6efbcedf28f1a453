from django.apps import AppConfig
from django.db.models.signals import post_delete


class SensorsConfig(AppConfig):
    name = "sensors"

    def ready(self) -> None:
        from sensors.services.running import code_version, model_files
        from sensors.services.running.jobs import KINDS, Kind

        code_version.include(self.path)
        post_delete.connect(model_files.remove_with_network, "sensors.Network")
        KINDS["import_readings"] = Kind("Import readings", "sensors.services.loading.import_jobs.import_job")
        KINDS["preview_import"] = Kind("Preview an import", "sensors.services.loading.import_jobs.preview_job")
        KINDS["import_list"] = Kind("Import a list", "sensors.services.loading.import_jobs.list_job")
        KINDS["import_dropped"] = Kind("Import from the watched folder", "sensors.services.loading.inbox.import_job")
        KINDS["undo_import"] = Kind("Undo an import", "sensors.services.loading.undo.undo_job")
        KINDS["assess_quality"] = Kind(
            "Assess quality", "sensors.services.quality.assessment.assess_job", "sensors.forms.AssessForm"
        )
