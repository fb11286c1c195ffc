# From the project's top: docker build --file docker/Dockerfile --tag faultcast .
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates cvs-fast-export git openssh-client \
    && rm -rf /var/lib/apt/lists/*

COPY . /tmp/source
# uv takes the pinned versions from the pyproject.toml of the folder that it runs in.
RUN pip install --no-cache-dir uv \
    && uv pip install --directory /tmp/source --system --no-cache ".[airflow,celery,postgres]" \
    && mkdir /opt/faultcast \
    && cp -r "$(faultcast airflow --dags-folder)" /opt/faultcast/dags \
    && rm -rf /tmp/source

ARG FAULTCAST_DATA=/data/faultcast
RUN useradd --create-home --uid 50000 faultcast \
    && install --directory --owner faultcast --group faultcast "$FAULTCAST_DATA"
USER faultcast
WORKDIR /home/faultcast
ENV FAULTCAST_HOME=$FAULTCAST_DATA AIRFLOW_HOME=/home/faultcast/airflow

CMD ["faultcast", "--help"]
