package io.sarsen.storage.raid;

import static io.sarsen.storage.raid.Driver.MIB;
import static io.sarsen.storage.raid.Driver.PROFILE;
import static io.sarsen.storage.raid.Driver.filled;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.ForeignSignature;
import io.sarsen.storage.device.TestDevices;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GrowthTest {

  private static final byte[] DATA = filled(MIB, 7);

  @TempDir Path dir;
  private final TestDevices devices = new TestDevices();
  private final EventLoops loops = EventLoops.start(1);
  private final LocalPools pools = LocalPools.on(loops.next());

  @AfterEach
  void stop() {
    loops.close();
    devices.close();
  }

  @Test
  void aPoolTakesWhatEveryDeviceHasGainedAndKeepsItsData() throws Exception {
    PoolSpec spec = Driver.spec(dir, 2);
    try (LocalPool pool = pools.create(spec, PROFILE)) {
      new Driver(pool).write(7 * MIB, DATA).ok();
      TestDevices.file(spec.devices().getFirst(), 20 * MIB);
      ForeignSignature.md10(20 * MIB).writeTo(spec.devices().getFirst());
      pool.grow();
      assertThat(pool.sizeBytes()).isEqualTo(8 * MIB);
      assertThat(ForeignSignature.foundOn(spec.devices().getFirst())).isEmpty();

      TestDevices.file(spec.devices().getLast(), 16 * MIB);
      pool.grow();
      assertThat(pool.sizeBytes()).isEqualTo(24 * MIB);
      new Driver(pool).write(23 * MIB, DATA).ok();
    }
    try (LocalPool pool = open(spec)) {
      assertThat(new Driver(pool).read(7 * MIB, MIB).ok().bytes).isEqualTo(DATA);
      assertThat(new Driver(pool).read(23 * MIB, MIB).ok().bytes).isEqualTo(DATA);
    }
  }

  @Test
  void aCrashAfterAnyWriteLeavesAPoolThatOpensAndGrows() throws Exception {
    PoolSpec spec = Driver.spec(dir, 2);
    List<byte[]> before;
    try (LocalPool pool = pools.create(spec, PROFILE)) {
      new Driver(pool).write(7 * MIB, DATA).ok();
      before = List.of(label(spec.devices().getFirst()), label(spec.devices().getLast()));
      for (Path device : spec.devices()) {
        TestDevices.file(device, 16 * MIB);
      }
      pool.grow();
    }
    // Each bit is one of the four sectors, still as it was.
    for (int stale = 1; stale < 16; stale++) {
      for (int sector = 0; sector < 4; sector++) {
        if ((stale >> sector & 1) == 1) {
          new ForeignSignature("", sector % 2 * (MIB / 2L), before.get(sector / 2))
              .writeTo(spec.devices().get(sector / 2));
        }
      }
      try (LocalPool pool = open(spec)) {
        assertThat(new Driver(pool).read(7 * MIB, MIB).ok().bytes).isEqualTo(DATA);
        assertThat(pool.sizeBytes()).isEqualTo((stale & 5) == 0 ? 24 * MIB : 8 * MIB);
        pool.grow();
        assertThat(pool.sizeBytes()).isEqualTo(24 * MIB);
      }
    }
  }

  @Test
  void aDeviceDoesNotGrowOverAnotherPools() throws Exception {
    Path drive = TestDevices.file(dir.resolve("drive"), 24 * MIB);
    Path whole = devices.loop(drive, "--partscan");
    Path low = devices.partition(whole, 1, 0, 8 * MIB);
    Path high = devices.loop(drive, "--offset", 12 * MIB);
    try (LocalPool pool = pools.create(PoolSpec.of(UUID.randomUUID(), List.of(low), 0), PROFILE);
        LocalPool other = pools.create(PoolSpec.of(UUID.randomUUID(), List.of(high), 0), PROFILE)) {
      new Driver(other).write(0, DATA).ok();
      TestDevices.asRoot("resizepart", whole, 1, 24 * MIB / 512);

      assertThatThrownBy(pool::grow).hasMessageContaining("overlap");

      assertThat(pool.sizeBytes()).isEqualTo(MIB);
      assertThat(new Driver(other).read(0, MIB).ok().bytes).isEqualTo(DATA);
    }
  }

  private LocalPool open(PoolSpec spec) throws PoolException {
    return pools.open(spec.id(), spec.devices(), PROFILE);
  }

  private static byte[] label(Path device) throws IOException {
    return Arrays.copyOf(Files.readAllBytes(device), 512);
  }
}
