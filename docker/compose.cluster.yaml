# Two managers, two gateways and three nodes on one Linux host. From the project's root:
#   head -c 32 /dev/urandom | base64 >docker/cluster.secret
#   sudo chown 10001 docker/cluster.secret && sudo chmod 400 docker/cluster.secret
#   docker compose -f docker/compose.cluster.yaml up -d
#   docker compose -f docker/compose.cluster.yaml exec manager1 sarsen cluster status
name: sarsen-cluster

x-member: &member
  build: {context: .., dockerfile: docker/Dockerfile}
  depends_on: [zookeeper]
  secrets: [cluster]
  restart: unless-stopped
  stop_grace_period: 1m
  healthcheck:
    test: [CMD, sarsen, cluster, ping, "127.0.0.1:7261", --secret-file, /run/secrets/cluster]

services:
  # One server is enough to try it out. Three keep the cluster manageable while one is down.
  zookeeper:
    image: zookeeper:3.9
    environment: {ZOO_AUTOPURGE_PURGEINTERVAL: "1", ZOO_ADMINSERVER_ENABLED: "false"}
    volumes: ["zookeeper-data:/data", "zookeeper-log:/datalog"]
    restart: unless-stopped

  manager1:
    <<: *member
    command: [serve, --role, manager, --name, manager1, --listen, "0.0.0.0:7261",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    volumes: ["manager1:/data"]

  manager2:
    <<: *member
    command: [serve, --role, manager, --name, manager2, --listen, "0.0.0.0:7261",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    volumes: ["manager2:/data"]

  gateway1:
    <<: *member
    command: [serve, --role, gateway, --name, gateway1, --listen, "0.0.0.0:7261", --portal, "0.0.0.0:3260",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    ports: ["127.0.0.1:3260:3260"]

  gateway2:
    <<: *member
    command: [serve, --role, gateway, --name, gateway2, --listen, "0.0.0.0:7261", --portal, "0.0.0.0:3260",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    ports: ["127.0.0.1:3261:3260"]

  node1:
    <<: *member
    command: [serve, --role, node, --name, node1, --listen, "0.0.0.0:7261",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    volumes: ["node1:/data"]

  node2:
    <<: *member
    command: [serve, --role, node, --name, node2, --listen, "0.0.0.0:7261",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    volumes: ["node2:/data"]

  node3:
    <<: *member
    command: [serve, --role, node, --name, node3, --listen, "0.0.0.0:7261",
              --zookeeper, "zookeeper:2181", --secret-file, /run/secrets/cluster]
    volumes: ["node3:/data"]

secrets:
  cluster: {file: cluster.secret}

volumes:
  zookeeper-data:
  zookeeper-log:
  manager1:
  manager2:
  node1:
  node2:
  node3:
