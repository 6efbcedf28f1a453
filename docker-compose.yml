# Put POSTGRES_PASSWORD, SECRET_KEY and ALLOWED_HOSTS in .env; see docs/operations.md.

x-app: &app
  build: .
  restart: unless-stopped
  env_file: [{path: .env, required: false}]
  environment:
    DATABASE_URL: postgresql://trafficsite:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}@postgres/trafficsite
    CELERY_BROKER_URL: redis://broker:6379/0
    SECRET_KEY: ${SECRET_KEY:?Set SECRET_KEY}
    ALLOWED_HOSTS: localhost,${ALLOWED_HOSTS:?Set ALLOWED_HOSTS}
  volumes: [files:/data]
  depends_on:
    migrate: {condition: service_completed_successfully}
    broker: {condition: service_healthy}

x-worker-health: &worker-health
  test: [CMD-SHELL, "celery --app trafficsite inspect ping --timeout 10 --destination celery@$$(hostname)"]
  interval: 60s
  timeout: 30s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: trafficsite
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes: [postgres:/var/lib/postgresql]
    shm_size: 256mb
    healthcheck:
      test: [CMD, pg_isready, --host, localhost, --username, trafficsite]
      interval: 5s

  broker:
    image: valkey/valkey:9
    restart: unless-stopped
    command: [valkey-server, --save, ""]
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 5s

  migrate:
    <<: *app
    restart: "no"
    command: [trafficsite, migrate]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *app
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://localhost:8000/healthz')"]
      interval: 30s

  worker:
    <<: *app
    command: [celery, --app, trafficsite, worker, --queues, celery, --concurrency, "${WORKER_PROCESSES:-2}", --loglevel, INFO]
    mem_limit: ${WORKER_MEMORY:-6g}
    healthcheck: *worker-health

  slow-worker:
    <<: *app
    command: [celery, --app, trafficsite, worker, --queues, slow, --concurrency, "1", --loglevel, INFO]
    mem_limit: ${SLOW_WORKER_MEMORY:-3g}
    healthcheck: *worker-health

  beat:
    <<: *app
    command: [celery, --app, trafficsite, beat, --loglevel, INFO]

volumes:
  postgres:
  files:
