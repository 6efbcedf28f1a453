from django.apps import AppConfig
from django.db.models.signals import post_migrate


class TrafficsiteConfig(AppConfig):
    name = "trafficsite"

    def ready(self) -> None:
        from trafficsite import roles

        post_migrate.connect(roles.create, sender=self)
