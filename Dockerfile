FROM python:3.11-slim

WORKDIR /opt/trafficsite
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home trafficsite \
    && install --directory --owner trafficsite /data

USER trafficsite
WORKDIR /data
ENV TRAFFICSITE_HOME=/data
EXPOSE 8000
CMD ["gunicorn", "trafficsite.wsgi", "--bind", "0.0.0.0:8000", "--workers", "2", "--threads", "4", "--timeout", "300"]
