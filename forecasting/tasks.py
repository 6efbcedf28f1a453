from celery import shared_task

from forecasting.services import schedule

queue_adaptation = shared_task(name="forecasting.tasks.queue_adaptation")(schedule.queue_adaptation)
run_scheduled = shared_task(name=schedule.TASK)(schedule.run)
