package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.MS;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.server.simulation.runtime.World;
import java.util.List;
import java.util.function.Consumer;

/**
 * One seeded run: a few disks under load, faults and an admin, and then the {@link FinalChecks}.
 */
final class Simulation {
  private static final int STEPS = 25;

  final World world;
  final Ledger ledger;
  final Host host;
  final Cluster cluster;
  final Console console;
  final Admin admin;
  final Faults faults;
  final Healing healing;

  /** What a run that was not {@code narrated} did is found by running its seed again. */
  Simulation(long seed, Defect defect, boolean narrated) {
    world = new World(seed, narrated);
    world.checksumsSkipASector = defect == Defect.CHECKS_PART_OF_A_BLOCK;
    ledger = new Ledger(world);
    host = new Host(world, ledger);
    cluster = new Cluster(world, defect, host);
    cluster.catalog.watchers.add(() -> ledger.audit(cluster.catalog.latest));
    console = new Console(cluster);
    admin = new Admin(cluster, ledger, console);
    faults = new Faults(cluster, ledger);
    healing = new Healing(this);
  }

  /** Throws an AssertionError if a check fails. */
  void run() {
    try (world) {
      world.runFor(SECOND);
      admin.create();
      world.runFor(SECOND);
      disturb();
      world.tell(() -> "faults end");
      faults.endAll();
      cluster.damage.end();
      // The longest that a message is late, or a machine takes to boot.
      world.runFor(3 * SECOND);
      new FinalChecks(this).run();
    }
  }

  /**
   * Each run leaves some kinds of fault and command out, so that the rest meet more often. Some
   * have a fault every second, and some leave time to heal between two.
   */
  private void disturb() {
    List<Consumer<DiskRecord>> commands = someOf(admin.commands, 0.7);
    List<Consumer<DiskRecord>> kinds = someOf(faults.kinds, world.pick(List.of(0.15, 0.4, 1.0)));
    double faultShare = world.pick(List.of(0.15, 0.35, 0.6));
    long maxGapNs = world.pick(List.of(1, 2, 2, 5)) * SECOND;
    world.calm = false;
    world.every(
        300 * MS,
        () -> {
          if (!world.calm) {
            host.sendSome();
          }
        });
    for (int step = 0; step < STEPS; step++) {
      world.runFor(world.random.nextLong(world.chance(0.3) ? 100 * MS : maxGapNs));
      host.sendSome();
      world.runFor(world.random.nextLong(15 * MS));
      List<DiskRecord> disks = cluster.catalog.disks();
      if (disks.isEmpty()) {
        admin.create();
      } else if (!cluster.devicesKnowTheCatalog() && world.chance(0.15)) {
        admin.exportOrImport();
      } else {
        world.pick(world.chance(faultShare) ? kinds : commands).accept(world.pick(disks));
      }
    }
    world.calm = true;
  }

  private <T> List<T> someOf(List<T> all, double share) {
    List<T> some = all.stream().filter(_ -> world.chance(share)).toList();
    return some.isEmpty() ? all : some;
  }
}
