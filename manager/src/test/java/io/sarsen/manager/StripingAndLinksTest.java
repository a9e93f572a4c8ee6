package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.Requests.rate;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.catalog.Records;
import io.sarsen.manager.disks.Disks;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class StripingAndLinksTest {

  private final FakeSite site = new FakeSite();
  private final Manager manager = site.start();
  private final Disks disks = manager.disks();
  private final double poolIops = 1e9 / site.profile.cost().unitCostNs(4096);

  @BeforeEach
  void makePools() {
    for (String pool : List.of("a1", "a2", "b1")) {
      manager.pools().create(Requests.pool(pool).on(pool.substring(0, 1)));
    }
  }

  @Test
  void aStripedDiskSpreadsOverNodesAndSplitsItsSizeAndRate() {
    DiskView disk = disks.create(striped("wide", 2, null, 1.5 * poolIops));

    assertThat(disk.pools()).containsExactly("a1", "b1");
    assertThat(site.disks.get("wide").replicas())
        .allSatisfy(
            column -> {
              assertThat(column.space().sizeBytes()).isEqualTo(5 * Records.MIB);
              assertThat(column.share()).isBetween(0.749, 0.98);
            });
  }

  @Test
  void everyPoolMustAdmitItAndTheRateThatIsOfferedFits() {
    disks.create(striped("hog", 1, "b1", 0.8 * poolIops));

    ManagerException refusal =
        assertThrows(
            ManagerException.class, () -> disks.create(striped("wide", 3, null, poolIops)));

    assertThat(refusal.getMessage()).contains("pool b1");
    assertThat(site.disks).containsOnlyKeys("hog");
    double offered =
        Double.parseDouble(
            refusal.problem().alternatives().getFirst().flags().replace("--iops ", ""));
    assertThat(offered).isBetween(0.4 * poolIops, 0.55 * poolIops);
    assertThat(disks.create(striped("wide", 3, null, offered)).pools()).hasSize(3);
  }

  @Test
  void aWidthNeedsThatManyPools() {
    assertFails(Problem.Kind.REFUSED, "--width 3", () -> disks.create(striped("wide", 4, null, 1)));
    assertFails(Problem.Kind.INVALID, "--width", () -> disks.create(striped("wide", 0, null, 1)));
  }

  @Test
  void aNodesPoolsShareItsLink() {
    manager.pools().change("a1", new PoolChange(0.5 * poolIops * 4096, null));
    disks.create(striped("first", 1, "a1", 0.3 * poolIops));

    assertFails(
        Problem.Kind.REFUSED,
        "pool a2's link",
        () -> disks.create(striped("second", 1, "a2", 0.3 * poolIops)));
    assertThat(disks.create(striped("second", 1, null, 0.3 * poolIops)).pools())
        .containsExactly("b1");
    manager.pools().change("a1", new PoolChange(0.0, null));
    assertThat(disks.create(striped("third", 1, "a2", 0.3 * poolIops)).pools())
        .containsExactly("a2");
  }

  @Test
  void twoColumnsOnOneNodeBothCountAgainstItsLink() {
    manager.pools().change("a2", new PoolChange(0.5 * poolIops * 4096, null));

    assertFails(
        Problem.Kind.REFUSED, "link", () -> disks.create(striped("wide", 3, null, 0.9 * poolIops)));
    disks.create(striped("wide", 3, null, 0.6 * poolIops));
    assertFails(
        Problem.Kind.REFUSED,
        "link",
        () -> disks.create(striped("more", 1, "a1", 0.15 * poolIops)));
    assertThatThrownBy(() -> manager.pools().change("a2", new PoolChange(-1.0, null)))
        .hasMessageContaining("link rate");
  }

  private static NewDisk striped(String name, int width, String pool, double iops) {
    return new NewDisk(
        name, 10 * Records.MIB, null, pool, rate(iops), null, false, width, null, null, null, null);
  }
}
