package io.sarsen.volume.snapshot;

import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A disk of 8 MiB on simulated time, whose first half holds ones. */
abstract class StoreFixture {
  static final int GRAIN = DiskRig.GRAIN;
  static final int BLOCK = Blocks.BYTES;
  static final int MIB = DiskRig.MIB;
  static final long MS = FakeClock.MS;
  static final long SECOND = 1000 * MS;

  final FakeClock clock = new FakeClock();
  final Random random = new Random(1);
  final DiskRig rig = new DiskRig(clock, 8 * MIB, random);

  @BeforeEach
  void fillTheDisk() {
    rig.restart();
    rig.write(0, 4 * MIB, 1);
    rig.setLimit(16 * MIB);
  }

  @AfterEach
  void stop() {
    rig.kill();
    rig.clones.forEach(DiskRig::kill);
    clock.runFor(60 * SECOND);
  }

  void delete(long id) {
    rig.wanted.remove(id);
    rig.commit();
    clock.runFor(5 * SECOND);
  }
}
