# There are no built-in secrets. Make them once, and then start:
#   (umask 077; for name in NEO4J_PASSWORD QPGRAPH_TOKEN QPGRAPH_READ_TOKEN; do echo "$name=$(openssl rand -hex 24)"; done > .env)
#   docker compose up --wait
services:
  neo4j:
    image: neo4j:5.26
    restart: unless-stopped
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}
      NEO4J_server_memory_heap_max__size: 4g
      NEO4J_server_memory_pagecache_size: 512m
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474 # Neo4j Browser
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
    tmpfs:
      - /logs # Or the image makes a nameless volume at each start. `docker compose logs` has the main log.
    healthcheck:
      test: [CMD, wget, --no-proxy, --quiet, --spider, "http://127.0.0.1:7474"]
      interval: 5s
      timeout: 5s
      start_period: 120s
    stop_grace_period: 60s

  qpgraph:
    build: .
    restart: unless-stopped
    command: [serve, --host, 0.0.0.0, --port, "8000", --demo]
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}
      QPGRAPH_TOKEN: ${QPGRAPH_TOKEN:?set it in .env, as the top of docker-compose.yml shows}
      QPGRAPH_READ_TOKEN: ${QPGRAPH_READ_TOKEN:-}
    ports:
      - 127.0.0.1:8000:8000
    stop_grace_period: 45s # Its health check is in the Dockerfile.

volumes:
  data:
