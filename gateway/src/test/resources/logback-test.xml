<configuration>
  <!-- Nothing is printed. LogRecord keeps the messages, and an error fails the test. -->
  <appender name="record" class="io.sarsen.gateway.LogRecord"/>
  <logger name="io.sarsen" level="debug"/>
  <root level="warn">
    <appender-ref ref="record"/>
  </root>
</configuration>
