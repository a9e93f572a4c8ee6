package io.sarsen.manager;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.manager.api.PoolRepair;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Which disks have their hosts fenced when pools a and b lose writes. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LostWritesTest {
  @AutoClose private final RestartingSite rig = new RestartingSite("a", "b");
  private final FakeSite site = rig.site;

  @BeforeEach
  void createDisks() {
    rig.create("plain", "a", 1);
    rig.create("mirrored", "a", 2);
    rig.create("elsewhere", "b", 1);
  }

  @Test
  void aRepairFencesTheHostsOfTheDisksThatHaveNoOtherCopy() {
    site.withoutPower.add("a");
    repair("a");
    assertThat(site.fences).containsExactly("plain if unflushed");
  }

  @Test
  void aRepairOfAPoolThatLostNothingFencesNobody() {
    repair("a");
    assertThat(site.fences).isEmpty();
  }

  @Test
  void aCopyThatIsAwaySparesTheHostsOnlyUntilTheDiskGoesOnWithoutIt() {
    site.takeDown("b");
    site.withoutPower.add("a");
    site.tendPools(rig.manager);
    assertThat(site.fences).doesNotContain("mirrored if unflushed");

    repair("a");
    assertThat(site.fences).contains("mirrored if unflushed");
  }

  @Test
  void aCopyThatIsRebuiltFromAFailedPoolTakesOverOnlyOnceTheHostsAreFenced() {
    rig.fail("b", "mirrored");
    site.withoutPower.add("a");
    site.succeed();
    for (int i = 0; i < 5; i++) {
      rig.runOnce();
    }
    assertThat(rig.inSync("mirrored")).containsExactly("a");

    site.tendPools(rig.manager);
    site.tendPools(rig.manager);
    assertThat(site.fences)
        .containsExactlyInAnyOrder("mirrored if unflushed", "plain if unflushed");
    rig.runUntil(() -> rig.inSync("mirrored").contains("b"));
  }

  @Test
  void anOlderImageThatIsAcceptedFencesEvenHostsWhoseWritesWereFlushed() {
    rig.restart();
    byte[] image = site.manifests.get("a");
    rig.restart(() -> site.manifests.put("a", image));
    repair("a");
    assertThat(site.fences).containsExactly("plain");
  }

  private void repair(String pool) {
    assertThat(rig.manager.pools().repair(pool, new PoolRepair(null)).state()).isEqualTo("online");
  }
}
