package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.catalog.Records.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.scheduler.LoopTime;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Pools of 1,000 IOPS on a server with two loops, each of which carries 625. */
class LoopAdmissionTest extends ManagerRig {
  @BeforeEach
  void addPools() {
    site.loopTime = new LoopTime(2, 2, 0, 1e9 / 625, 0);
    addPools("a1", "a2");
  }

  @Test
  void aPoolTakesMoreThanOneLoopCarriesButNoDiskDoes() {
    assertFails(Kind.REFUSED, "big needs 128% of one event loop", () -> create("a1", "big", 800));
    assertFails(Kind.REFUSED, "--iops 610", () -> create("a1", "big", 800));

    create("a1", "one", 480);
    create("a1", "two", 480);

    assertThat(manager.pools().show("a1").reservedShare()).isGreaterThan(0.95);
  }

  @Test
  void thePoolsOfAServerShareItsLoops() {
    create("a1", "one", 400);
    create("a1", "two", 400);

    assertFails(Kind.REFUSED, "and 33% is free", () -> create("a2", "three", 300));
    create("a2", "three", 200);
    assertFails(
        Kind.REFUSED,
        "event loop",
        () -> manager.disks().change("three", Requests.terms(Requests.rate(300))));
  }

  @Test
  void theOfferOfAPoolThatIsTooSmallFitsALoopToo() {
    assertFails(Kind.REFUSED, "of pool a1", () -> create("a1", "huge", 5000));
    assertFails(Kind.REFUSED, "--iops 610", () -> create("a1", "huge", 5000));
  }

  @Test
  void aDiskMayAskForLessOfLoopsThatAreOverfull() {
    create("a1", "one", 480);
    create("a1", "two", 480);
    site.loopTime = site.loopTime.behindGateway(1);

    manager.disks().change("one", Requests.terms(Requests.rate(400)));

    assertThat(manager.disks().show("one").contract().iops()).isEqualTo(400);
    assertFails(Kind.REFUSED, "event loop", () -> create("a2", "three", 10));
  }

  @Test
  void aPoolThatIsDownKeepsItsLoopTime() {
    create("a1", "one", 480);
    create("a1", "two", 480);

    site.takeDown("a1");

    assertFails(Kind.REFUSED, "event loop", () -> create("a2", "three", 300));
  }

  @Test
  void theDisksOfAllNodesShareTheLoopsOfAllGatewaysButOne() {
    addPools("b1");
    site.loopTime = site.loopTime.behindGateway(2);
    create("a1", "one", 480);
    create("a1", "two", 480);

    assertFails(Kind.REFUSED, "event loop of the gateways", () -> create("b1", "three", 300));

    site.portals = List.of("127.0.0.1:3260", "127.0.0.2:3260");
    assertFails(Kind.REFUSED, "event loop of the gateways", () -> create("b1", "three", 300));
    site.portals = List.of("127.0.0.1:3260", "127.0.0.2:3260", "127.0.0.3:3260");
    create("b1", "three", 300);
  }

  private void create(String pool, String name, double iops) {
    manager
        .disks()
        .create(
            new NewDisk(
                name,
                MIB,
                null,
                pool,
                Requests.rate(iops),
                null,
                false,
                null,
                null,
                null,
                null,
                null,
                null,
                false,
                null,
                null,
                null));
  }
}
