<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.sarsen</groupId>
    <artifactId>sarsen</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>sarsen-bench</artifactId>
  <description>JMH and the end-to-end benchmarks.</description>

  <dependencies>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-cli</artifactId>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>1.5.1</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
