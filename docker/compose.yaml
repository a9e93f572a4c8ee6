# One process. From the project's root:
#   docker compose -f docker/compose.yaml up -d
#   docker compose -f docker/compose.yaml exec sarsen sarsen disk create db --size 10GiB --allow IQN
name: sarsen
services:
  sarsen:
    build: {context: .., dockerfile: docker/Dockerfile}
    ports: ["127.0.0.1:3260:3260"]
    volumes: ["data:/data"]
    restart: unless-stopped
    stop_grace_period: 1m
volumes:
  data:
