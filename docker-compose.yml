# TRENDWISE_PASSWORD=... docker compose up
# docs/docker.md shows how to serve files, and how to use the ClickHouse profile.

x-shard: &shard
  image: clickhouse/clickhouse-server:25.8
  profiles: [clickhouse]
  restart: unless-stopped
  environment:
    CLICKHOUSE_USER: trendwise
    CLICKHOUSE_PASSWORD: ${TRENDWISE_PASSWORD:?set a password}
  ulimits:
    nofile: 262144
  healthcheck:
    test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8123/ping"]
    interval: 15s

services:
  trendwise:
    build: .
    image: trendwise
    restart: unless-stopped
    # The server lets running queries finish, then writes a checkpoint.
    stop_grace_period: 1m
    environment:
      TRENDWISE_PASSWORD: ${TRENDWISE_PASSWORD:?set a password}
      TRENDWISE_SOURCE_WAREHOUSE: ${TRENDWISE_SOURCE_WAREHOUSE:-}
    ports:
      - "${TRENDWISE_PUBLISH:-127.0.0.1:5433}:5433"
    volumes:
      - trendwise:/data

  shard1:
    <<: *shard
    volumes:
      - shard1:/var/lib/clickhouse
      - ./docs/clickhouse-cluster.xml:/etc/clickhouse-server/config.d/cluster.xml:ro

  shard2:
    <<: *shard
    volumes:
      - shard2:/var/lib/clickhouse
      - ./docs/clickhouse-cluster.xml:/etc/clickhouse-server/config.d/cluster.xml:ro

volumes:
  trendwise:
  shard1:
  shard2:
