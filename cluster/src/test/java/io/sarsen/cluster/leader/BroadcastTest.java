package io.sarsen.cluster.leader;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cluster.FakeCluster;
import io.sarsen.cluster.membership.Member;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class BroadcastTest {

  private final Member gateway = new FakeCluster().startGateway("g", 1);
  private final BlockingQueue<Runnable> unanswered = new LinkedBlockingQueue<>();
  private final Broadcast broadcast = new Broadcast(unanswered::add);

  @Test
  void aMemberThatLetACallTimeOutIsLeftOutUntilItAnswers() {
    broadcast.send(List.of(gateway), Duration.ZERO, _ -> {});

    broadcast.send(List.of(gateway), Duration.ofDays(1), _ -> {});
    assertThat(unanswered).hasSize(1);

    unanswered.remove().run();
    broadcast.send(List.of(gateway), Duration.ZERO, _ -> {});
    assertThat(unanswered).hasSize(1);
  }

  @Test
  void aCallThatIsMerelyUnderWayDoesNotKeepAnotherFromTheMember() throws InterruptedException {
    AtomicInteger calls = new AtomicInteger();
    Runnable send =
        () -> broadcast.send(List.of(gateway), Duration.ofDays(1), _ -> calls.incrementAndGet());
    Thread.ofVirtual().start(send);
    Thread.ofVirtual().start(send);

    List.of(unanswered.take(), unanswered.take()).forEach(Runnable::run);

    assertThat(calls).hasValue(2);
  }
}
