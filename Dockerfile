FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY qpgraph qpgraph
COPY cypher cypher
COPY examples examples
RUN python -m venv /opt/qpgraph && /opt/qpgraph/bin/pip install --no-cache-dir .

FROM python:3.12-slim
COPY --from=build /opt/qpgraph /opt/qpgraph
RUN useradd --create-home --uid 1000 qpgraph
USER qpgraph
WORKDIR /home/qpgraph
ENV PATH=/opt/qpgraph/bin:$PATH
# Compile the kernels now. A machine with another processor compiles them again at its first start.
RUN python -m qpgraph.api.process.warmup
EXPOSE 8000
# The empty ProxyHandler ignores http_proxy, which Docker hands to every container on a proxied machine.
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8000/ready')"]
ENTRYPOINT ["qpgraph"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
