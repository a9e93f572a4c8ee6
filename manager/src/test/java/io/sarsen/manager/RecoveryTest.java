package io.sarsen.manager;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.Recovery;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.domain.access.Credentials;
import io.sarsen.manager.api.AccessSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.RenameRequest;
import io.sarsen.manager.catalog.Records;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** No earlier export, catalog or manifest beats a later one. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class RecoveryTest {
  private static final List<String> POOLS = List.of("a", "b", "c");
  private static final List<String> NAMES = List.of("d", "e", "f");

  /** All that was stored at one time. */
  private record Moment(Contents catalog, Contents export, Map<String, byte[]> manifests) {}

  @AutoClose private final RestartingSite rig = new RestartingSite("a", "b", "c");

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("sarsen.seeds", 8));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void whateverTheHistoryTheLatestRecordWins(int seed) {
    Random random = new Random(seed);
    List<Moment> moments = new ArrayList<>();
    for (int step = 0; step < 24; step++) {
      rig.site.now = rig.site.now.plus(Duration.ofDays(random.nextInt(-30, 31)));
      change(random);
      rig.restart();
      moments.add(new Moment(rig.catalog(), rig.export(), Map.copyOf(rig.site.manifests)));
    }
    Moment last = moments.getLast();
    List<Object> truth = facts(last.catalog.disks());

    for (Moment earlier : moments) {
      assertThat(facts(recover(last.manifests.values(), earlier.export.disks())))
          .as("an earlier export")
          .isEqualTo(truth);
      List<byte[]> both = new ArrayList<>(earlier.manifests.values());
      both.addAll(last.manifests.values());
      assertThat(facts(recover(both, List.of()))).as("earlier manifests").isEqualTo(truth);
    }
    for (int i = 0; i < 4; i++) {
      Moment earlier = moments.get(random.nextInt(moments.size()));
      rig.restartWith(i % 2 == 0 ? earlier.export : earlier.catalog);
      assertThat(facts(rig.catalog().disks())).as("put back, %d", i).isEqualTo(truth);
      assertThat(rig.manager.pools().list()).allMatch(pool -> pool.state().equals("online"));
    }
    Contents latest = rig.export();
    rig.manager.close();
    rig.site.manifests.putAll(moments.get(random.nextInt(moments.size())).manifests);
    rig.restartWith(latest);
    assertThat(rig.catalog().disks())
        .as("the latest export, over earlier manifests")
        .map(disk -> List.of(disk.naa(), disk.sizeBytes(), disk.pools()))
        .isEqualTo(
            latest.disks().stream()
                .map(disk -> List.of(disk.naa(), disk.sizeBytes(), disk.pools()))
                .toList());
  }

  @Test
  void aDiskThatGrewAfterItLostItsYoungestCopyKeepsItsSize() {
    rig.create("d", "a", 2);
    for (String pool : rig.disk("d").pools()) {
      rig.fail(pool, "d");
      rig.settle();
    }
    Contents export = rig.export();
    rig.setCopies("d", 1, null);
    rig.settle();
    rig.manager.disks().change("d", Requests.size(8));

    rig.restartWith(export);

    assertThat(rig.disk("d").sizeBytes()).isEqualTo(8 * Records.MIB);
  }

  @Test
  void aProposalThatWasNeverCommittedYieldsToTheDiskThatGotItsSpace() {
    rig.create("d", "a", 2);
    DiskRecord committed = rig.disk("d");
    String away = committed.pools().getLast();
    rig.create("later", "a", 1);
    ReplicaRecord grown = committed.replica("a");
    DiskRecord proposal =
        committed
            .withReplica(
                grown.withSpace(
                    grown.space().plus(rig.disk("later").replica("a").space().extents())))
            .withVersion(committed.version() + 1);
    DiskRecord later = rig.disk("later").withVersion(proposal.version() + 1);
    Manifest onA = Manifest.decode(rig.site.manifests.get("a"));
    Manifest onAway = Manifest.decode(rig.site.manifests.get(away));

    List<DiskRecord> found =
        recover(
            List.of(
                onA.with(onA.pool(), List.of(committed, later)).encode(),
                onAway.with(onAway.pool(), List.of(proposal)).encode()),
            List.of());

    assertThat(facts(found)).isEqualTo(facts(List.of(committed, later)));
  }

  @Test
  void anExportGivesItsSecretsAndUndoesNoLaterSetting() {
    Credentials chap = new Credentials("user", "twelve-bytes!");
    rig.create("secret", "a", 1);
    rig.create("listed", "a", 1);
    setAccess("secret", new AccessSpec(null, chap, null, null, null, null, null));
    setAccess(
        "listed",
        new AccessSpec(List.of("iqn.2026-12.test:old"), null, null, null, null, null, null));
    Contents export = rig.export();
    setAccess("secret", new AccessSpec(null, null, null, null, true, null, null));
    setAccess(
        "listed",
        new AccessSpec(List.of("iqn.2026-12.test:new"), null, null, null, null, null, null));

    rig.restartWith(export);

    assertThat(rig.disk("secret").access().chap()).isEqualTo(chap);
    assertThat(rig.disk("secret").access().readOnly()).isTrue();
    assertThat(rig.disk("listed").access().allow()).containsExactly("iqn.2026-12.test:new");
  }

  @Test
  void aPoolThatWasAwayBringsNoDeletedDiskBack() {
    rig.create("d", "a", 2);
    String away = rig.disk("d").pools().getLast();
    rig.restart(away);
    rig.manager.disks().delete("d", false);
    rig.restart(away);

    assertThat(recover(rig.site.manifests.values(), List.of())).isEmpty();
  }

  @Test
  void anImportBringsNoDiskBackThatAPoolInServiceKnowsToBeDeleted() {
    rig.restartWith(exportOfADiskWhoseDeletionOnlyPoolBKnows(), "a");

    rig.bringBack("a");

    assertThat(rig.catalog().disks()).isEmpty();
  }

  @Test
  void aDiskThatAnImportBroughtBackOutranksItsDeletionOnAPoolThatWasAway() {
    Contents export = exportOfADiskWhoseDeletionOnlyPoolBKnows();
    rig.site.now = rig.site.now.plusSeconds(60);

    rig.restartWith(export, "b");

    assertThat(recover(rig.site.manifests.values(), List.of())).hasSize(1);
  }

  @Test
  void aPoolForgetsTheDeletionOfADiskThatAnImportBroughtBackWhateverTheClock() {
    Contents export = exportOfADiskWhoseDeletionOnlyPoolBKnows();
    rig.site.now = rig.site.now.minus(Duration.ofDays(30));
    rig.restartWith(export, "b");

    rig.bringBack("b");

    assertThat(recover(rig.site.manifests.values(), List.of())).hasSize(1);
  }

  @Test
  void anExportGainsTheLaterPoolThatHasTheGoodCopy() {
    rig.create("d", "a", 1);
    Contents export = rig.export();
    rig.setCopies("d", 2, null);
    rig.settle();
    rig.addPool("late");
    rig.manager.moves().start("d", new MoveRequest("late", rig.disk("d").pools().getLast()));
    rig.settle();
    rig.restart("a");
    rig.fail("a", "d");

    rig.restartWith(export);

    assertThat(rig.inSync("d")).containsExactly("late");
  }

  @Test
  void anImportWaitsForThePoolToWhichTheGoodCopyHasMoved() {
    rig.create("d", "a", 2);
    String second = rig.disk("d").pools().getLast();
    String third = second.equals("b") ? "c" : "b";
    Contents export = rig.export();
    rig.site.unwritableManifests.add("a");
    rig.restart("a");
    rig.fail("a", "d");
    rig.manager.moves().start("d", new MoveRequest(third, second));
    rig.site.succeed();
    rig.site.failedPools.add("a");
    rig.runUntil(() -> !rig.disk("d").pools().contains(second));
    rig.site.failedPools.clear();
    rig.site.condition = _ -> null;

    rig.restartWith(export, third);
    rig.site.unwritableManifests.clear();
    assertThat(rig.manager.pools().show("a").fault()).contains("once pool " + third);

    rig.bringBack(third);
    assertThat(rig.inSync("d")).containsExactly(third);
  }

  /** The export and the manifest of pool a have the disk on that pool alone. */
  private Contents exportOfADiskWhoseDeletionOnlyPoolBKnows() {
    rig.create("d", "a", 1);
    Contents export = rig.export();
    rig.site.now = rig.site.now.plus(Duration.ofDays(1));
    rig.site.unwritableManifests.add("a");
    rig.manager.moves().start("d", new MoveRequest("b", null));
    rig.manager.disks().delete("d", false);
    rig.restart("a");
    rig.site.unwritableManifests.clear();
    return export;
  }

  private void change(Random random) {
    String name = NAMES.get(random.nextInt(3));
    if (!rig.site.disks.containsKey(name)) {
      rig.create(name, POOLS.get(random.nextInt(3)), 1 + random.nextInt(3));
      return;
    }
    DiskRecord disk = rig.disk(name);
    List<String> inSync = rig.inSync(name);
    String pool = inSync.get(random.nextInt(inSync.size()));
    try {
      switch (random.nextInt(11)) {
        case 9, 10 ->
            rig.manager.renames().rename(name, new RenameRequest(NAMES.get(random.nextInt(3))));
        case 0 -> rig.manager.disks().delete(name, false);
        case 1 ->
            rig.manager.disks().change(name, Requests.size(disk.sizeBytes() / Records.MIB + 4));
        case 2 ->
            rig.manager.disks().change(name, Requests.terms(Requests.rate(1 + random.nextInt(50))));
        case 3, 4 -> rig.setCopies(name, 1 + random.nextInt(3), null);
        case 5 ->
            rig.manager.moves().start(name, new MoveRequest(POOLS.get(random.nextInt(3)), pool));
        default -> {
          if (inSync.size() > 1) {
            rig.fail(pool, name);
          }
        }
      }
    } catch (ManagerException e) {
      assertThat(rig.disk(name)).as("after a refusal").isEqualTo(disk);
    }
    if (random.nextBoolean() || rig.site.disks.values().stream().anyMatch(DiskRecord::moving)) {
      rig.settle();
    }
  }

  private void setAccess(String disk, AccessSpec access) {
    rig.manager.disks().change(disk, new DiskChange(null, null, access, false, null, null));
  }

  private static List<DiskRecord> recover(Collection<byte[]> manifests, List<DiskRecord> exported) {
    return new Recovery(
            Set.copyOf(POOLS),
            manifests.stream().map(Manifest::decode).toList(),
            exported,
            Map.of())
        .disks();
  }

  private static List<Object> facts(List<DiskRecord> disks) {
    return disks.stream()
        .<Object>map(
            disk ->
                List.of(
                    disk.name(),
                    disk.iqn(),
                    disk.naa(),
                    disk.sizeBytes(),
                    disk.contract(),
                    disk.redundancy(),
                    disk.members().stream()
                        .map(each -> List.of(each.pool(), each.state(), each.space().extents()))
                        .toList()))
        .toList();
  }
}
