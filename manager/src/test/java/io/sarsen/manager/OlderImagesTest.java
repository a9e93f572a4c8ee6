package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.Contents;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.catalog.Records;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A disk on pools a and b, whose manifests must prove what the catalog says. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class OlderImagesTest {
  private static final ManagerException IO_ERROR = ManagerException.unavailable("An I/O error.");

  @AutoClose private final RestartingSite rig = new RestartingSite("a", "b");
  private final FakeSite site = rig.site;

  @BeforeEach
  void createDisk() {
    rig.create("d", "a", 2);
    rig.restart();
  }

  @Test
  void aPoolFromBeforeTheLastStopIsCopiedAgainWhole() {
    byte[] image = site.manifests.get("a");

    rig.restart(() -> site.manifests.put("a", image));

    assertThat(rig.inSync("d")).containsExactly("b");
    assertThat(site.served.get("d").replica("a").sync().syncedBytes()).isZero();
    assertThat(pool("a").state()).isEqualTo("online");
  }

  @Test
  void aStaleCopyThatComesBackAsAnOlderImageIsNotPromotedOnItsBitmap() {
    byte[] image = site.manifests.get("a");
    rig.restart();
    rig.fail("a", "d");
    rig.restart();
    site.manifests.put("a", image);

    site.succeed();
    rig.runUntil(
        () ->
            rig.disk("d").replica("a").state() != ReplicaState.JOINING
                && rig.disk("d").replica("a").sync().syncedBytes() == 0);

    assertThat(rig.inSync("d")).containsExactly("b");
  }

  @Test
  void anOlderImageIsNotServedWhileTheGoodCopyIsAway() {
    byte[] image = site.manifests.get("a");

    rig.restart(() -> site.manifests.put("a", image), "b");
    rig.manager.pools().repair("a", new PoolRepair(null));

    assertThat(rig.manager.disks().show("d").state()).isEqualTo("unavailable");
    assertThat(pool("a").fault()).contains("older image", "disk salvage d --pool a");
    rig.bringBack("b");
    rig.runUntil(() -> pool("a").state().equals("online"));
    assertThat(rig.inSync("d")).containsExactly("b");
  }

  @Test
  void anOlderImageOfTheOnlyCopyIsUsedOnlyOnTheAdminsWord() {
    rig.create("plain", "a", 1);
    byte[] image = site.manifests.get("a");

    rig.restart(() -> site.manifests.put("a", image));
    assertThat(pool("a").fault()).contains("Disk plain may lack writes", "pool repair a");
    assertThat(site.manifests.get("a")).isSameAs(image);

    assertThat(rig.manager.pools().repair("a", new PoolRepair(null)).state()).isEqualTo("online");
    assertThat(rig.inSync("d")).containsExactly("b");
  }

  @Test
  void anOlderCatalogPromotesNoStaleCopy() {
    Contents image = rig.catalog();
    rig.restart("a");
    rig.fail("a", "d");

    rig.restartWith(image);

    assertThat(rig.inSync("d")).containsExactly("b");
  }

  @Test
  void aPoolThatKnowsBetterIsNotOverwrittenAfterAnOlderCatalogWentOnWithoutIt() {
    rig.restart("a");
    Contents image = rig.catalog();
    rig.fail("a", "d");
    rig.restartWith(image, "b");
    site.now = site.now.plusSeconds(60);
    rig.fail("b", "d");
    byte[] better = site.manifests.get("b");

    rig.bringBack("b");

    assertThat(pool("b").fault()).contains("An older catalog was put back");
    assertThat(site.manifests.get("b")).isSameAs(better);
  }

  @Test
  void aCopyIsNotCalledStaleBeforeTheOtherPoolSaysSo() {
    rig.faults.put("saveManifest b", IO_ERROR);
    site.failedPools.add("a");

    rig.runUntil(() -> pool("b").fault() != null || rig.inSync("d").size() == 1);
    assertThat(rig.inSync("d")).containsExactly("a", "b");
    assertThat(pool("b").fault()).contains("An I/O error");

    rig.faults.clear();
    rig.runUntil(() -> rig.inSync("d").size() == 1);
  }

  @Test
  void aDiskDoesNotGrowWhileItsDevicesCannotRecordThat() {
    long freeBytes = pool("a").freeBytes();
    rig.faults.put("saveManifest a", IO_ERROR);

    assertFails(
        Kind.UNAVAILABLE, "An I/O error", () -> rig.manager.disks().change("d", Requests.size(8)));

    assertThat(rig.disk("d").sizeBytes()).isEqualTo(4 * Records.MIB);
    assertThat(pool("a").freeBytes()).isEqualTo(freeBytes);
  }

  @Test
  void aManifestThatCannotBeReadIsWaitedForAndNotOverwritten() {
    Contents image = rig.catalog();
    rig.manager.disks().change("d", Requests.size(8));
    rig.restartWith(image, "a", "b");
    rig.faults.put("loadManifest a", IO_ERROR);
    rig.faults.put("loadManifest b", new ManagerException(Kind.FAILED, "Internal error."));

    rig.bringBack("a");
    rig.bringBack("b");
    assertThat(pool("a").fault()).contains("cannot be read");
    assertThat(pool("b").fault()).contains("cannot be read");

    rig.faults.clear();
    rig.runUntil(() -> rig.disk("d").sizeBytes() == 8 * Records.MIB);
  }

  private PoolView pool(String name) {
    return rig.manager.pools().show(name);
  }
}
