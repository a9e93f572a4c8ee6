package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.storage.IoStatus;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** One disk's part in a snapshot of several. */
class GroupCutTest extends StoreFixture {
  @Test
  void writesWaitFromTheCutUntilTheReleaseAndAreNotInTheSnapshot() {
    long id = hold();
    CompletableFuture<IoStatus> write = rig.keepWriting(0, BLOCK, 2);
    CompletableFuture<IoStatus> unmap = rig.keepWriting(MIB, MIB, 0);
    clock.runFor(SECOND);
    assertThat(List.of(write, unmap)).noneMatch(CompletableFuture::isDone);
    assertThat(rig.read(0, 0)).isEqualTo(1);
    assertThat(rig.report().taken()).isEmpty();

    assertThat(clock.await(rig.volume.release(id, true))).isTrue();

    clock.runUntil(
        "taken", () -> write.isDone() && unmap.isDone() && rig.report().find(id).isPresent());
    assertThat(List.of(rig.read(id, 0), rig.read(id, MIB), rig.read(0, 0)))
        .containsExactly(1, 1, 2);
  }

  @Test
  void aDiskThatIsNeverReleasedGoesOnAndLosesTheSnapshot() {
    long id = hold();

    rig.write(0, BLOCK, 2);

    assertThat(clock.await(rig.volume.release(id, true))).isFalse();
    assertThat(clock.await(rig.volume.hold(id))).isFalse();
    assertThat(rig.report().whyLost(id)).contains("group");
    assertThat(rig.read(rig.take(0), 0)).isEqualTo(2);
  }

  @Test
  void aNewOwnerDoesNotTakeAGroupsSnapshotByItself() {
    hold();

    rig.restart();
    clock.runFor(5 * SECOND);

    assertThat(rig.report().taken()).isEmpty();
  }

  private long hold() {
    long id = rig.ask(0, true);
    clock.runUntil("it is ready", () -> clock.await(rig.volume.canHold(id)));
    assertThat(clock.await(rig.volume.hold(id))).isTrue();
    return id;
  }
}
