from celery import shared_task

from forecasting.services import schedule

queue_adaptation = shared_task(name="forecasting.tasks.queue_adaptation")(schedule.queue_adaptation)
queue_nightly = shared_task(name="forecasting.tasks.queue_nightly")(schedule.queue_nightly)
