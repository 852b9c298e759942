# The server set-up on one machine. docs/servers.md says what to put in .env.
x-desk: &desk
  build: .
  env_file: .env
  environment:
    # These win over env_file, so each takes up what .env says.
    DATABASE_URL: ${DATABASE_URL:-postgres://desk@postgres/desk}
    PGPASSWORD: ${POSTGRES_PASSWORD:?} # Not in the URL, where a / in it would end the host.
    REDIS_URL: ${REDIS_URL:-redis://redis}
    ALLOWED_HOSTS: ${DESK_HOST:?},${ALLOWED_HOSTS:-}
    SECRET_KEY: ${SECRET_KEY:?}
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-*} # Only the proxy has a published port.
  volumes: [desk:/data]
  init: true
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  web:
    <<: *desk
    command: serve web --bind 0.0.0.0:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://localhost:8000/healthz')"]
      start_period: 30s
  credit:
    <<: *desk
    command: serve credit
  long:
    <<: *desk
    command: serve long
  beat:
    <<: *desk
    command: serve beat
  migrate:
    <<: *desk
    command: migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  proxy:
    image: caddy:2
    environment:
      DESK_HOST: ${DESK_HOST:?}
    ports: ["80:80", "443:443"]
    volumes: [certificates:/data, "./config/Caddyfile:/etc/caddy/Caddyfile:ro"]
    restart: unless-stopped
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: desk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [postgres:/var/lib/postgresql/data]
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username desk
      interval: 2s
      retries: 30
  redis:
    image: redis:7
    command: [redis-server, --save, ""] # It holds nothing that must outlive it.
    restart: unless-stopped

volumes:
  certificates:
  desk:
  postgres:
