# Farebox with PostgreSQL and Redis. Its secrets and settings go in .env: see docs/install.md.
name: farebox

services:
  farebox:
    build:
      context: .
      args:
        VERSION: ${VERSION:-}
    env_file:
      - path: .env
        required: false
    environment:
      FAREBOX_SECRET_KEY: ${FAREBOX_SECRET_KEY:?make it with `openssl rand -hex 32`, put it in .env, and keep a copy}
      FAREBOX_DATABASE_URL: postgres://farebox:${POSTGRES_PASSWORD:?make it with `openssl rand -hex 32`, and put it in .env}@postgres:5432/farebox?sslmode=disable
      FAREBOX_REDIS_URL: redis://:${REDIS_PASSWORD:?make it with `openssl rand -hex 32`, and put it in .env}@redis:6379
      FAREBOX_PUBLIC_URL: ${FAREBOX_PUBLIC_URL:-http://127.0.0.1:8080}
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      # A folder, since a mounted file would not follow an editor's save. FAREBOX_CATALOG names the file.
      - ./catalog:/etc/farebox:ro
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy
    # Calls in flight get 140 seconds.
    stop_grace_period: 160s
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: farebox
      POSTGRES_DB: farebox
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?make it with `openssl rand -hex 32`, and put it in .env}
    volumes:
      # From version 18 the image keeps its data in a folder for each major version under this one.
      - postgres:/var/lib/postgresql
    shm_size: 256mb
    healthcheck:
      # Over TCP, on which the temporary server of the first start does not listen.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, farebox]
      interval: 5s
      timeout: 5s
      start_period: 60s
    stop_grace_period: 60s
    restart: unless-stopped

  redis:
    image: redis:7
    # It holds only what may be lost, so nothing is saved.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?make it with `openssl rand -hex 32`, and put it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?make it with `openssl rand -hex 32`, and put it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 5s
    restart: unless-stopped

volumes:
  postgres:
