# The scaled-out arrangement. docs/operations.md says how to start it.
name: wearline

x-wearline: &wearline
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment: &environment
    WEARLINE_DATABASE_URL: postgresql://wearline@postgres/wearline
    WEARLINE_BROKER_URL: redis://redis:6379/0
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *wearline
    environment:
      <<: *environment
      WEARLINE_API_KEYS: ${WEARLINE_API_KEYS:?set WEARLINE_API_KEYS in .env}
      WEARLINE_READ_ONLY_API_KEYS: ${WEARLINE_READ_ONLY_API_KEYS:-}
      WEARLINE_ROOT_PATH: ${WEARLINE_ROOT_PATH:-}
      WEARLINE_WEBHOOK_URL: ${WEARLINE_WEBHOOK_URL:-}
      WEARLINE_WEBHOOK_SECRET: ${WEARLINE_WEBHOOK_SECRET:-}
    ports:
      - "${HOST_ADDRESS:-127.0.0.1}:${PORT:-8000}:8000"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/ready')"
      interval: 10s
      timeout: 5s
      start_period: 180s

  worker:
    <<: *wearline
    command: ["wearline", "worker"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import os, redis; redis.from_url(os.environ['WEARLINE_BROKER_URL']).ping()
      interval: 30s
      timeout: 10s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: wearline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "wearline"]
      interval: 5s
      timeout: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  postgres:
  redis:
