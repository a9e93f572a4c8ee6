<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.sarsen</groupId>
    <artifactId>sarsen</artifactId>
    <version>0.3.0</version>
  </parent>
  <artifactId>sarsen-planner</artifactId>
  <description>Traces, device models, the simulator and the solver.</description>

  <dependencies>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-domain</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-scheduler</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-admission</artifactId>
    </dependency>
    <dependency>
      <groupId>org.yaml</groupId>
      <artifactId>snakeyaml</artifactId>
      <version>2.5</version>
    </dependency>
  </dependencies>
</project>
