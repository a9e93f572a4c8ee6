package io.sarsen.server.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Contract;
import io.sarsen.storage.loop.EventLoops;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class DiskLoopsTest {
  private final EventLoops loops = EventLoops.start(3);
  private final DiskLoops placement = new DiskLoops(loops.all());
  private final EventLoop home = loops.all().get(1);

  @AfterEach
  void stop() {
    loops.close();
  }

  @Test
  void aPoolsFirstDiskStaysWithItAndTheRestSpreadEvenly() {
    List<EventLoop> taken =
        Stream.generate(() -> placement.take(home, Contract.BEST_EFFORT)).limit(6).toList();

    assertThat(taken.getFirst()).isSameAs(home);
    assertThat(loops.all()).allMatch(loop -> Collections.frequency(taken, loop) == 2);
    placement.release(taken.get(2));
    assertThat(placement.take(home, Contract.BEST_EFFORT)).isSameAs(taken.get(2));
  }

  @Test
  void finePromisesStayWithTheirPoolAndOtherDisksMakeWay() {
    Contract fine = Contract.promising(100, 4, DiskLoops.MIN_LATENCY_AWAY_NS - 1, 99);

    assertThat(Stream.generate(() -> placement.take(home, fine)).limit(3)).containsOnly(home);
    assertThat(Stream.generate(() -> placement.take(home, Contract.BEST_EFFORT)).limit(4))
        .doesNotContain(home);
  }
}
