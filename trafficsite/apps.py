from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.db.models.signals import post_migrate


class TrafficsiteConfig(AppConfig):
    name = "trafficsite"
    default = True

    def ready(self) -> None:
        from trafficsite import roles

        post_migrate.connect(roles.create, sender=self)


class AdminConfig(admin_apps.AdminConfig):
    default = False
    on_demand = False  # the command line sets it, and starts sooner: the pages then load with the URLs

    def ready(self) -> None:
        (admin_apps.SimpleAdminConfig if self.on_demand else admin_apps.AdminConfig).ready(self)
