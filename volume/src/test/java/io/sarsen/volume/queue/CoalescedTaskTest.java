package io.sarsen.volume.queue;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.embedded.EmbeddedChannel;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class CoalescedTaskTest {
  private final EmbeddedChannel loop = new EmbeddedChannel();
  private int runs;

  @Test
  void aRunThatThrowsFailsOnlyThoseWhoSharedIt() {
    CoalescedTask<Integer> task =
        new CoalescedTask<>(
            loop.eventLoop(), 0, () -> CompletableFuture.completedFuture(1 / runs++));

    CompletableFuture<Integer> first = task.request();
    assertThat(task.request()).isSameAs(first);
    drain();
    CompletableFuture<Integer> second = task.request();
    drain();

    assertThat(first).isCompletedExceptionally();
    assertThat(second).isCompletedWithValue(1);
  }

  private void drain() {
    do {
      loop.runPendingTasks();
    } while (loop.hasPendingTasks());
  }
}
