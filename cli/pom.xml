<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.sarsen</groupId>
    <artifactId>sarsen</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>sarsen-cli</artifactId>
  <description>The sarsen command, which wires the other modules together.</description>

  <dependencies>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-gateway</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-manager</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-planner</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
    </dependency>
  </dependencies>
</project>
