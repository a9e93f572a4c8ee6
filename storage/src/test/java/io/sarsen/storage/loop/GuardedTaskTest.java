package io.sarsen.storage.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class GuardedTaskTest {

  @Test
  void aLoopGoesOnRunningATaskThatThrows() throws InterruptedException {
    CountDownLatch runs = new CountDownLatch(3);
    Runnable failing =
        () -> {
          runs.countDown();
          throw new IllegalStateException("as the test intends");
        };
    try (EventLoops loops = EventLoops.start(1)) {
      Future<?> timer =
          loops
              .all()
              .getFirst()
              .scheduleWithFixedDelay(
                  new GuardedTask("A test", failing), 0, 1, TimeUnit.MILLISECONDS);

      assertThat(runs.await(1, TimeUnit.MINUTES)).isTrue();
      timer.cancel(false);
    }
  }
}
