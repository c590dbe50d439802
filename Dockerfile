FROM python:3.11-slim AS plain

ENV PYTHONUNBUFFERED=1 \
    GPOKS_DATABASE_URL=sqlite:////data/gpoks.db \
    GPOKS_LOG_FORMAT=json

WORKDIR /src
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY migrations migrations
COPY service service
RUN pip install --no-cache-dir --constraint requirements.lock .

RUN useradd --uid 10001 --no-create-home gpoks && install -d -o gpoks /data
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000

HEALTHCHECK --interval=15s --timeout=10s --start-period=90s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=8); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]

# Listening beyond loopback needs GPOKS_API_TOKEN.
CMD ["gpoks", "serve", "--host", "0.0.0.0", "--port", "8000"]

# docker build --target browser .
FROM plain AS browser
USER root
RUN apt-get update \
    && apt-get install --yes --no-install-recommends chromium fonts-liberation \
    && rm -rf /var/lib/apt/lists/*
RUN pip install --no-cache-dir --constraint /src/requirements.lock '/src[browser]'
USER 10001

# The last stage is the default.
FROM plain
