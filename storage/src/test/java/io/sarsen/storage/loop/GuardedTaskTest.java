package io.sarsen.storage.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GuardedTaskTest {

  @ParameterizedTest(name = "an Error: {0}")
  @ValueSource(booleans = {false, true})
  void aLoopGoesOnRunningATaskThatThrows(boolean error) throws InterruptedException {
    CountDownLatch runs = new CountDownLatch(3);
    Runnable failing =
        () -> {
          runs.countDown();
          if (error) {
            throw new AssertionError("as the test intends");
          }
          throw new IllegalStateException("as the test intends");
        };
    try (EventLoops loops = EventLoops.start(1)) {
      Future<?> timer =
          loops
              .all()
              .getFirst()
              .scheduleWithFixedDelay(
                  new GuardedTask("A test", failing), 0, 1, TimeUnit.MILLISECONDS);

      assertThat(runs.await(20, TimeUnit.SECONDS)).isTrue();
      timer.cancel(false);
    }
  }
}
