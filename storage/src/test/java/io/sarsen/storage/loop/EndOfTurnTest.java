package io.sarsen.storage.loop;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoop;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class EndOfTurnTest {

  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final EventLoop loop = channel.eventLoop();
  private final List<String> done = new ArrayList<>();

  @Test
  void workThatIsDoneEarlyIsNotDoneAgainAndLaterWorkStillIs() {
    EndOfTurn.add(loop, () -> done.add("early"));
    assertThat(done).isEmpty();
    EndOfTurn.runEarly();
    assertThat(done).containsExactly("early");

    EndOfTurn.add(loop, () -> done.add("late"));
    channel.runPendingTasks();
    assertThat(done).containsExactly("early", "late");
  }

  @Test
  void aTaskIsNeverRunInsideAnother() {
    EndOfTurn.add(
        loop,
        () -> {
          EndOfTurn.add(loop, () -> done.add("inner"));
          EndOfTurn.runEarly();
          done.add("outer");
        });
    channel.runPendingTasks();
    assertThat(done).containsExactly("outer", "inner");
  }
}
