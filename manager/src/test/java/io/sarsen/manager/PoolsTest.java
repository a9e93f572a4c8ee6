package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.Requests.disk;
import static io.sarsen.manager.Requests.pool;
import static io.sarsen.manager.Requests.rate;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.catalog.Records;
import io.sarsen.manager.disks.Disks;
import java.util.List;
import org.junit.jupiter.api.Test;

class PoolsTest {

  private final FakeSite site = new FakeSite();
  private final Manager manager = site.start();

  @Test
  void aPoolThatWasKilledHalfMadeIsUnmadeAtTheNextStart() {
    site.before.put(
        "label",
        () -> {
          throw new ThreadKilled();
        });
    assertThatThrownBy(() -> manager.pools().create(pool("p"))).isInstanceOf(ThreadKilled.class);
    assertThat(site.pools).containsOnlyKeys("p");

    Manager restarted = site.start();

    assertThat(site.log).contains("destroy p");
    assertThat(site.pools).isEmpty();
    assertThat(restarted.pools().create(pool("p")).state()).isEqualTo("online");
  }

  @Test
  void aRefusedDeviceLeavesNoRecord() {
    site.before.put(
        "label",
        () -> {
          throw ManagerException.invalid("It holds ext4.");
        });

    assertFails(Problem.Kind.INVALID, "ext4", () -> manager.pools().create(pool("p")));

    assertThat(site.pools).isEmpty();
  }

  @Test
  void aPoolThatIsDownTakesNoDiskUntilItIsRepaired() {
    manager.pools().create(pool("p"));
    manager.disks().create(disk("a", 1, rate(100)));
    manager.pools().create(pool("q"));
    site.missingDevices.add("/dev/p");
    Manager restarted = site.start();
    Disks disks = restarted.disks();

    assertThat(restarted.pools().show("p").fault()).contains("missing");
    assertThat(disks.show("a").state()).isEqualTo("unavailable");
    assertFails(Problem.Kind.UNAVAILABLE, "missing", () -> disks.change("a", Requests.size(2)));
    assertThat(disks.create(disk("b", 1)).pools()).containsExactly("q");

    site.served.clear();
    restarted.pools().repair("p", new PoolRepair(List.of("/dev/moved")));
    assertThat(site.served).containsOnlyKeys("a");
    assertThat(site.start().disks().show("a").state()).isEqualTo("online");
  }

  @Test
  void onlyAnEmptyPoolIsDeleted() {
    manager.pools().create(pool("p"));
    manager.disks().create(disk("a", 1));
    assertFails(Problem.Kind.IN_USE, "holds disks", () -> manager.pools().delete("p"));

    manager.disks().delete("a", false);
    manager.pools().delete("p");

    assertThat(site.pools).isEmpty();
    assertFails(Problem.Kind.UNAVAILABLE, "No pool", () -> manager.disks().create(disk("a", 1)));
  }

  @Test
  void aDiskGoesWhereItFitsBest() {
    manager.pools().create(pool("p"));
    manager.pools().create(pool("q"));
    Disks disks = manager.disks();

    assertThat(disks.create(disk("busy", 1, rate(700))).pools()).containsExactly("p");
    assertThat(disks.create(disk("large", 900, rate(10))).pools()).containsExactly("q");
    assertThat(disks.create(disk("wants-time", 1, rate(200))).pools()).containsExactly("q");
    assertThat(disks.create(disk("wants-room", 500, rate(10))).pools()).containsExactly("p");
    assertThat(disks.create(disk("best-effort", 1)).pools()).containsExactly("p");
    assertFails(
        Problem.Kind.REFUSED, "of pool q", () -> disks.create(disk("greedy", 1, rate(900))));
  }

  @Test
  void amongAThousandPoolsANewDiskIsOneSmallCommit() {
    for (int p = 0; p < 1000; p++) {
      site.pools.put("p" + p, Records.pool("p" + p, FakeSite.POOL_BYTES));
      for (int d = 0; d < (p == 617 ? 50 : 100); d++) {
        DiskRecord disk = Records.disk("d" + p + "-" + d, "p" + p, d * Records.MIB);
        site.disks.put(disk.name(), disk);
      }
    }

    Manager large = site.start();
    site.log.clear();

    assertThat(large.disks().create(disk("new", 1, rate(100))).pools()).containsExactly("p617");

    assertThat(site.log).filteredOn(step -> step.startsWith("commit")).hasSize(1);
    assertThat(site.log)
        .filteredOn(step -> step.startsWith("serve"))
        .allMatch(step -> step.matches("serve (new|d617-.*)"));
  }

  /** Passes every handler, as a kill does. */
  private static final class ThreadKilled extends Error {
    private static final long serialVersionUID = 1;
  }
}
