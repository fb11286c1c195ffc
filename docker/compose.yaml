# Airflow with Celery, and the home in SeaweedFS. Copy example.env to .env and set its secrets, then:
#   docker compose up --build --detach --scale worker=4
name: faultcast

x-airflow: &airflow
  image: faultcast
  env_file:
    # Tokens, and any other variable of faultcast's.
    - path: .env
      required: false
    - airflow.env
  init: true
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
    store:
      condition: service_healthy

x-checks: &checks
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 60s

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped
    healthcheck:
      <<: *checks
      test: [CMD, pg_isready, --host=127.0.0.1, --username=airflow]
      interval: 5s

  redis:
    image: redis:7
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set it in docker/.env}"]
    restart: unless-stopped
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, redis-cli ping | grep PONG]
      interval: 5s

  store:
    image: ${STORE_IMAGE:-chrislusf/seaweedfs:4.18}
    environment:
      AWS_ACCESS_KEY_ID: faultcast
      AWS_SECRET_ACCESS_KEY: ${STORE_PASSWORD:?set it in docker/.env}
    # Only the S3 port asks for a login, so the others listen inside the container alone.
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.peers=none
      - -master.telemetry=false
      - -master.volumePreallocate=false
      - -master.volumeSizeLimitMB=256
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port=9000
      - -s3.port.iceberg=0
    volumes:
      - store:/data
    ports:
      - 127.0.0.1:9000:9000
    restart: unless-stopped
    # It is healthy once it has the bucket, which the first check makes.
    healthcheck:
      <<: *checks
      test:
        - CMD-SHELL
        - >-
          echo s3.bucket.list | weed shell -master=127.0.0.1:9333 | grep -q faultcast ||
          { echo s3.bucket.create -name faultcast | weed shell -master=127.0.0.1:9333; false; }
      interval: 5s

  migrate:
    <<: *airflow
    build:
      context: ..
      dockerfile: docker/Dockerfile
    command: [airflow, db, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    environment:
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in docker/.env}
      AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /home/faultcast/passwords.json
    command:
      - sh
      - -c
      - >-
        umask 077 &&
        python -c "import json, os; print(json.dumps({'admin': os.environ['ADMIN_PASSWORD']}))" > ~/passwords.json &&
        umask 022 && exec airflow api-server
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/api/v2/monitor/health')"]

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *checks
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *checks
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  worker:
    <<: *airflow
    # A container that is restarted must not find its last life's pid file.
    command: [sh, -c, "rm -f /tmp/worker.pid && exec airflow celery worker --pid /tmp/worker.pid"]
    deploy:
      replicas: 2
    stop_grace_period: 2m
    depends_on:
      api-server:
        condition: service_healthy
      store:
        condition: service_healthy
    healthcheck:
      <<: *checks
      test:
        - CMD-SHELL
        - celery --app airflow.providers.celery.executors.celery_executor.app inspect ping -d "celery@$$(hostname)"

volumes:
  postgres:
  store:
