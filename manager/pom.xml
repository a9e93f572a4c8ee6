<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.sarsen</groupId>
    <artifactId>sarsen</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>sarsen-manager</artifactId>
  <description>The catalog, the admission service and the HTTP API.</description>

  <dependencies>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-admission</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-planner</artifactId>
    </dependency>
  </dependencies>
</project>
