<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.sarsen</groupId>
    <artifactId>sarsen</artifactId>
    <version>0.3.0</version>
  </parent>
  <artifactId>sarsen-server</artifactId>
  <description>The data folder, and the wiring of each role.</description>

  <properties>
    <!-- The fault simulation runs the product's threads as continuations. -->
    <module.jvmArgs>--add-exports java.base/jdk.internal.vm=ALL-UNNAMED</module.jvmArgs>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-cluster</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-gateway</artifactId>
    </dependency>
  </dependencies>
</project>
