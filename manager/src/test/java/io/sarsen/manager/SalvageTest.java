package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.domain.disk.ReplicaReport.Condition;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.api.SalvageRequest;
import io.sarsen.manager.catalog.Records;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A disk on pools a and b, of which b has the last good copy and is then lost. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SalvageTest {
  @AutoClose private final RestartingSite rig = new RestartingSite("a", "b");

  @BeforeEach
  void createDisk() {
    rig.create("d", "a", 2);
  }

  @Test
  void theSalvagedCopyWinsFromThenOn() {
    rig.fail("a", "d");
    assertFails(Kind.IN_USE, "nothing to salvage", () -> salvage("d", "a"));
    Contents export = rig.export();
    rig.restart("b");
    assertFails(Kind.IN_USE, "is not stale", () -> salvage("d", "b"));
    assertFails(Kind.INVALID, "no copy on pool c", () -> salvage("d", "c"));
    DiskRecord before = rig.disk("d");
    assertThat(rig.manager.salvage().run("d", new SalvageRequest("a", true)).warnings())
        .anyMatch(line -> line.contains("pool a lacks what was written since"))
        .anyMatch(line -> line.contains("pool b is overwritten"));
    assertThat(rig.disk("d")).isEqualTo(before);

    assertThat(salvage("d", "a").state()).isEqualTo("online");

    rig.restartWith(export);
    assertThat(rig.inSync("d")).containsExactly("a");
    assertThat(rig.disk("d").replica("b").sync().syncedBytes()).isZero();
  }

  @Test
  void spaceThatWasNeverCopiedIsErased() {
    rig.fail("a", "d");
    ReplicaRecord partial = rig.disk("d").replica("a");
    rig.manager.state.commits.adopt(
        Change.put(
            List.of(
                rig.disk("d")
                    .withReplica(partial.withSync(partial.sync().syncedUpTo(Records.MIB))))));
    rig.restart("b");
    rig.site.log.clear();

    assertThat(salvage("d", "a").warnings()).anyMatch(line -> line.contains("last 3MiB"));

    assertThat(rig.site.log)
        .containsSubsequence("withdraw d", "erase 1-4", "commit [d]", "serve d");
  }

  @Test
  void aCopyThatWasNeverBuiltIsRefused() {
    rig.create("new", "b", 1);
    rig.setCopies("new", 2, null);
    rig.restart("b");

    assertFails(Kind.IN_USE, "holds no copy", () -> salvage("new", "a"));
  }

  @Test
  void aStaleCopyIsKeptUntilItsReplacementIsInSync() {
    rig.addPool("c");
    rig.restart("a");
    rig.site.failedPools.add("a");
    rig.runUntil(
        () -> {
          rig.site.now = rig.site.now.plus(Duration.ofMinutes(5));
          rig.runOnce();
          return rig.disk("d").pools().contains("c");
        });
    rig.site.failedPools.clear();
    rig.site.condition =
        replica -> replica.state() == ReplicaState.RELEASING ? Condition.RELEASED : null;
    rig.runOnce();
    rig.restart("b");
    rig.runOnce();

    salvage("d", "a");

    assertThat(rig.inSync("d")).containsExactly("a");
    assertThat(rig.disk("d").pools()).containsExactly("a", "b");
  }

  @Test
  void aPoolThatIsForgottenOnAnOldExportsWordLeavesItsDiskSalvageable() {
    Contents export = rig.export();
    rig.fail("a", "d");
    rig.restartWith(export, "b");

    rig.manager.pools().forget("b");
    rig.runUntil(() -> rig.manager.pools().show("a").state().equals("online"));

    assertFails(Kind.IN_USE, "last good copy", () -> rig.manager.pools().forget("b"));
    assertThat(salvage("d", "a").state()).isEqualTo("online");
  }

  @Test
  void anOlderImageCanBeSalvaged() {
    byte[] image = rig.site.manifests.get("a");
    rig.restart(() -> rig.site.manifests.put("a", image), "b");

    assertThat(salvage("d", "a").warnings()).anyMatch(line -> line.contains("pool repair a"));
    rig.manager.pools().repair("a", new PoolRepair(null));

    assertThat(rig.manager.disks().show("d").state()).isEqualTo("online");
    assertThat(rig.inSync("d")).containsExactly("a");
  }

  @Test
  void ofAStripedDiskOnlyTheLostColumnIsSalvaged() {
    rig.addPool("c");
    rig.addPool("d");
    rig.manager
        .disks()
        .create(
            new NewDisk(
                "wide",
                4 * Records.MIB,
                null,
                "a",
                null,
                null,
                false,
                2,
                null,
                CopiesSpec.of(2),
                null,
                null));
    List<String> pools = rig.disk("wide").pools();
    rig.fail(pools.get(1), "wide");
    rig.restart(pools.get(3));

    assertThat(salvage("wide", pools.get(0)).warnings())
        .anyMatch(line -> line.contains("different ages"));

    assertThat(rig.inSync("wide")).containsExactlyInAnyOrderElementsOf(pools.subList(0, 3));
  }

  private DiskView salvage(String disk, String pool) {
    return rig.manager.salvage().run(disk, new SalvageRequest(pool, false));
  }
}
