from celery import shared_task

from imputation.services.aadt import site_figures

queue_site_figures = shared_task(name="imputation.tasks.queue_site_figures")(site_figures.queue_due)
