<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.sarsen</groupId>
    <artifactId>sarsen</artifactId>
    <version>0.3.0</version>
  </parent>
  <artifactId>sarsen-admission</artifactId>
  <description>Deterministic, DDM and STU tests: figures in, a decision with its reasons out.</description>

  <dependencies>
    <dependency>
      <groupId>io.sarsen</groupId>
      <artifactId>sarsen-scheduler</artifactId>
    </dependency>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-math3</artifactId>
      <version>3.6.1</version>
    </dependency>
  </dependencies>
</project>
