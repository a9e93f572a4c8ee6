package io.sarsen.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.volume.steps.LoopTimers;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** It is here because the tests of the volume module have no log to look at. */
class LoopTimersTest {

  @Test
  void whatATimerThrowsIsLogged() {
    Logger log = (Logger) LoggerFactory.getLogger(LoopTimers.class);
    ListAppender<ILoggingEvent> lines = new ListAppender<>();
    lines.start();
    log.addAppender(lines);
    log.setAdditive(false);
    try (EventLoops loops = EventLoops.start(1)) {
      LoopTimers timers = new LoopTimers(loops.all().getFirst());
      CompletableFuture<Boolean> next = new CompletableFuture<>();
      timers.schedule(
          0,
          () -> {
            timers.schedule(0, () -> next.complete(true));
            throw new IllegalStateException("a defect");
          });
      next.join();
    } finally {
      log.detachAppender(lines);
      log.setAdditive(true);
    }

    assertThat(lines.list)
        .map(line -> line.getThrowableProxy().getMessage())
        .containsExactly("a defect");
  }
}
