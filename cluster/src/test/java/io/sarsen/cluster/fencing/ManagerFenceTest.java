package io.sarsen.cluster.fencing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.storage.node.LiveEpochs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class ManagerFenceTest {

  private final List<String> ran = new CopyOnWriteArrayList<>();
  private volatile LiveEpochs known = LiveEpochs.EMPTY;
  private boolean diskFull;
  private final ManagerFence fence =
      new ManagerFence(
          epochs -> {
            if (diskFull) {
              throw new IOException("No space left on device");
            }
            known = known.merge(epochs);
            return known;
          });

  @Test
  void aDeposedManagerIsRefusedOnceTheNodeHasHeardOfItsSuccessor() {
    call(1, "first");
    call(2, "second");

    assertThatThrownBy(() -> call(1, "late")).isInstanceOf(ManagerException.class);
    assertThat(ran).containsExactly("first", "second");
  }

  @Test
  void itIsRefusedTooWhereOnlyAGatewayBroughtThatNews() {
    known = new LiveEpochs(3, Set.of(2L, 3L));

    assertThatThrownBy(() -> call(1, "late")).isInstanceOf(ManagerException.class);
    assertThat(ran).isEmpty();
  }

  @Test
  void nothingRunsWithoutATokenOrBeforeTheEpochsAreStable() {
    assertThatThrownBy(() -> fence.run(null, () -> note("no token")))
        .isInstanceOf(ManagerException.class);
    diskFull = true;
    assertThatThrownBy(() -> call(1, "unsaved")).isInstanceOf(UncheckedIOException.class);

    assertThat(ran).isEmpty();
  }

  @Test
  void aSuccessorWaitsForWhatItsPredecessorHasBegun() throws InterruptedException {
    Thread successor = new Thread(() -> call(2, "successor"));

    fence.run(
        token(1),
        () -> {
          successor.start();
          await()
              .until(
                  successor::getState,
                  Set.of(Thread.State.WAITING, Thread.State.TERMINATED)::contains);
          return note("predecessor");
        });
    successor.join();

    assertThat(ran).containsExactly("predecessor", "successor");
  }

  private void call(long epoch, String name) {
    fence.run(token(epoch), () -> note(name));
  }

  private JsonNode note(String name) {
    ran.add(name);
    return BooleanNode.TRUE;
  }

  private static FencingToken token(long epoch) {
    return new FencingToken(epoch, new LiveEpochs(epoch, Set.of(epoch)), 0);
  }
}
