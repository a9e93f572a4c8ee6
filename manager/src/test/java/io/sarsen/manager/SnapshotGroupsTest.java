package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.NewSnapshotGroup;
import io.sarsen.manager.api.ScheduleSpec;
import io.sarsen.manager.api.SnapshotView;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Snapshots of several disks are all of one instant, or do not exist. */
class SnapshotGroupsTest extends ManagerRig {
  private static final Duration HOUR = Duration.ofSeconds(3601);

  @BeforeEach
  void createDisks() {
    addPools("a1");
    createDisk("d", 16, 1);
    createDisk("e", 16, 1);
  }

  @Test
  void everyDiskIsHeldBeforeAnyGoesOnAndOneCommitMakesAllReady() {
    assertThat(take("e@y", "d@x"))
        .map(each -> each.disk() + " " + each.state() + " " + each.group())
        .containsExactly("e ready [d@x]", "d ready [e@y]");

    List<String> steps =
        site.log.stream()
            .dropWhile(line -> !line.startsWith("hold"))
            .filter(line -> !line.startsWith("serve"))
            .toList();
    assertThat(steps.subList(0, 6))
        .map(line -> line.split(" ")[0])
        .containsExactly("hold", "hold", "keep", "keep", "isTaken", "isTaken");
    assertThat(steps.get(6)).isEqualTo("commit [e, d]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"canHold", "hold", "keep", "isTaken"})
  void noneIsLeftIfOneDiskFailsAStep(String step) {
    site.refusedCalls.add(step + " e");

    assertFails(Kind.UNAVAILABLE, "disk e did not answer", () -> command(() -> take("d@x", "e@x")));

    assertThat(manager.snapshots().list(null)).isEmpty();
    assertThat(site.log.contains("keep d")).isEqualTo(!step.endsWith("old"));
    assertThat(site.log.stream().filter("hold d"::equals).count()).isLessThanOrEqualTo(1);
  }

  @Test
  void theNextManagerRemovesAGroupThatOneLeftPendingWhateverTheGatewaysReport() {
    Map<String, DiskRecord> atDeath = new HashMap<>();
    site.before.put("isTaken", () -> atDeath.putAll(site.disks));
    take("d@x", "e@x");
    site.disks.putAll(atDeath);
    site.manifests.clear();
    manager = site.start();

    runUntil(
        () -> {
          assertThat(manager.snapshots().list(null))
              .map(SnapshotView::state)
              .doesNotContain("ready");
          return manager.snapshots().list(null).isEmpty();
        });
  }

  @Test
  void wrongGroupsAreRefusedWhole() {
    snapshot("x", 0);

    assertFails(Kind.EXISTS, "d@x already", () -> take("e@x", "d@x"));
    assertFails(Kind.INVALID, "named twice", () -> take("e@x", "E@y"));
    assertFails(Kind.NOT_FOUND, "no disk f", () -> take("e@x", "f@x"));
    assertFails(
        Kind.INVALID,
        "1 to 16",
        () -> take(IntStream.range(0, 17).mapToObj(i -> "d" + i + "@x").toArray(String[]::new)));
    site.hasOlderMember = true;
    assertFails(Kind.IN_USE, "not upgraded", () -> take("e@y", "d@y"));
    assertThat(manager.snapshots().list("e")).isEmpty();
  }

  @Test
  void disksThatShareAScheduleGetTheSameSnapshotsAndLoseThemTogether() {
    set("d", new ScheduleSpec(3600.0, 5, "db", null));
    set("e", new ScheduleSpec(null, 1, "db", null));
    String first = scheduledAfter(Duration.ZERO).name();
    site.snapshotsBeingRead.add(first);
    SnapshotView second = scheduledAfter(HOUR);

    assertThat(second.group()).containsExactly("e@" + second.name());
    assertThat(manager.snapshots().list(null)).hasSize(4);
    site.snapshotsBeingRead.clear();
    runUntil(() -> snapshots().size() == 1);
    assertThat(manager.snapshots().list(null))
        .map(SnapshotView::name)
        .containsExactly(second.name(), second.name());

    set("e", new ScheduleSpec(0.0, null));
    assertThat(scheduledAfter(HOUR).group()).isEmpty();
    assertFails(
        Kind.INVALID,
        "needs a schedule",
        () -> set("e", new ScheduleSpec(null, null, "other", null)));
  }

  @Test
  void aScheduleSaysWhyItsGroupGetsNoSnapshots() {
    set("d", new ScheduleSpec(3600.0, 5, "db", null));
    set("e", new ScheduleSpec(null, null, "db", null));
    site.refusedCalls.add("hold e");

    runUntil(() -> manager.disks().list().toString().contains("disk e did not answer"));

    site.refusedCalls.clear();
    assertThat(scheduledAfter(Duration.ofSeconds(1)).group()).hasSize(1);
  }

  private void set(String disk, ScheduleSpec spec) {
    manager.disks().change(disk, new DiskChange(null, null, null, false, null, spec));
  }

  private List<SnapshotView> take(String... names) {
    return manager.snapshots().create(new NewSnapshotGroup(List.of(names), null, null));
  }
}
