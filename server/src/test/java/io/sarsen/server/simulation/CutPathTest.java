package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.manager.api.DiskView;
import io.sarsen.server.simulation.runtime.World;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A gateway that cannot reach a node, while the manager reaches both. */
@ExtendWith(WithRewrittenProduct.class)
class CutPathTest {
  @Test
  void aDiskIsUnavailableUntilItsGatewayReachesItsPoolAgain() {
    Simulation site = new Simulation(0, Defect.NONE, false);
    try (World world = site.world) {
      world.runFor(2 * SECOND);
      site.admin.create();
      world.runFor(5 * SECOND);
      DiskRecord disk = site.cluster.catalog.disks().getFirst();
      String gateway =
          site.cluster.catalog.latest.owner(disk.name()).orElseThrow().gateway().name();
      assertThat(show(site, disk).state()).isEqualTo("online");

      List<Runnable> mends =
          disk.pools().stream().map(pool -> site.cluster.network.cut(gateway, pool)).toList();
      world.runFor(10 * SECOND);
      assertThat(show(site, disk).state()).isEqualTo("unavailable");
      assertThat(show(site, disk).warnings())
          .anyMatch(line -> line.contains("its gateway cannot reach pool"));

      mends.forEach(Runnable::run);
      world.runFor(10 * SECOND);
      assertThat(show(site, disk).state()).isEqualTo("online");
    }
  }

  private static DiskView show(Simulation site, DiskRecord disk) {
    List<DiskView> shown = new ArrayList<>();
    site.console.give("show", manager -> shown.add(manager.disks().show(disk.name())));
    site.world.runFor(SECOND);
    return shown.getFirst();
  }
}
