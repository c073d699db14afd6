FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    WEARLINE_DATA_DIR=/var/lib/wearline \
    WEARLINE_CACHE_DIR=/var/cache/wearline

WORKDIR /src
COPY requirements/run.txt requirements/run.txt
RUN pip install -r requirements/run.txt
COPY pyproject.toml README.md ./
COPY wearline wearline
RUN pip install --no-deps . \
    && useradd --uid 10001 --home-dir /var/lib/wearline wearline \
    && install -d -o wearline -g wearline /var/lib/wearline /var/cache/wearline

USER wearline
WORKDIR /var/lib/wearline
# Compiled code suits one type of processor. On another, the first start compiles again.
RUN wearline compile

VOLUME /var/lib/wearline
EXPOSE 8000
# The empty ProxyHandler keeps the check away from any http_proxy.
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/ready')"]
# Refuses to start without WEARLINE_API_KEYS.
CMD ["wearline", "serve", "--host", "0.0.0.0"]
