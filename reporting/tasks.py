from celery import shared_task

from reporting.services.aadt import site_figures

# Stored schedules and queued messages know it by this name.
queue_site_figures = shared_task(name="imputation.tasks.queue_site_figures")(site_figures.queue_due)
