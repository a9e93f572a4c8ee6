package io.sarsen.storage.raid;

import static io.sarsen.storage.raid.Driver.KIB;
import static io.sarsen.storage.raid.Driver.MIB;
import static io.sarsen.storage.raid.Driver.PROFILE;
import static io.sarsen.storage.raid.Driver.filled;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.calibration.LoadPattern;
import io.sarsen.storage.device.EmulatedDevice;
import io.sarsen.storage.device.Emulation;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.Driver.Call;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalDouble;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A busy machine can only make a device look slower, so the bounds here are all upper ones. */
@Tag("slow")
class CapacityTest {

  @TempDir(factory = Raid0Test.InMemory.class)
  Path dir;

  private final EventLoops loops = EventLoops.start(1);
  private final LocalPools pools = LocalPools.on(loops.next());

  @AfterEach
  void stop() {
    loops.close();
  }

  @Test
  void aHardDiskIsRatedByItsFullSeeksAndNotByItsCalibrationArea() throws Exception {
    PoolSpec small = Driver.spec(dir, 2);
    PoolSpec spec = PoolSpec.of(small.id(), small.devices(), 64 * MIB).withEmulation(Emulation.HDD);
    try (LocalPool pool = pools.create(spec)) {
      // Two disks do 156 a second between random addresses, and 310 within their areas.
      assertThat(pool.profile().cost().capacityIops()).isLessThan(200);
      assertThat(pool.profile().dispatchedNs()).isGreaterThan(13_000_000);
      assertThat(pool.measure(new LoadPattern(Op.READ, 4 * KIB, 1, 1))).isLessThan(120);
    }
  }

  @Test
  void stallsOfTheLoopDoNotRaiseARating() throws Exception {
    PoolSpec small = Driver.spec(dir, 2);
    PoolSpec spec = PoolSpec.of(small.id(), small.devices(), 64 * MIB).withEmulation(Emulation.HDD);
    Future<?> stalls =
        loops
            .next()
            .scheduleWithFixedDelay(
                () -> LockSupport.parkNanos(60_000_000), 0, 15, TimeUnit.MILLISECONDS);
    try (LocalPool pool = pools.create(spec)) {
      assertThat(pool.profile().cost().capacityIops()).isLessThan(200);
    } finally {
      stalls.cancel(false);
    }
  }

  @Test
  void aWriteIsRatedByWhatTheMediumSustainsAndNotByItsCache() throws Exception {
    PoolSpec small = Driver.spec(dir, 2);
    PoolSpec spec =
        PoolSpec.of(small.id(), small.devices(), 64 * MIB).withEmulation(Emulation.SSD_CACHE);
    try (LocalPool pool = pools.create(spec)) {
      // Two devices of two channels each sustain about 8,000 writes a second, and cache 70,000.
      assertThat(1e9 / pool.profile().cost().costNs(Op.WRITE, 4 * KIB)).isLessThan(10_000);
      assertThat(pool.profile().cost().hasWriteCache()).isTrue();
    }
  }

  @Test
  void calibratingInUseLeavesTheDataAlone() throws Exception {
    try (LocalPool pool = pools.create(Driver.spec(dir, 2), PROFILE)) {
      Driver driver = new Driver(pool);
      for (long at = 0; at < pool.sizeBytes(); at += MIB) {
        driver.write(at, filled(MIB, 3)).ok();
      }
      CompletableFuture<PoolProfile> calibrated = new CompletableFuture<>();
      Thread.ofPlatform().start(() -> calibrate(pool, calibrated));
      while (!calibrated.isDone()) {
        driver.read(0, 64 * KIB).ok();
      }
      assertThat(pool.measure(new LoadPattern(Op.WRITE, 128 * KIB, 4, 8))).isPositive();

      assertThat(pool.calibration()).isEqualTo(calibrated.get()).isNotEqualTo(PROFILE);
      for (long at = 0; at < pool.sizeBytes(); at += MIB) {
        assertThat(driver.read(at, MIB).ok().bytes).isEqualTo(filled(MIB, 3));
      }
    }
  }

  private static void calibrate(LocalPool pool, CompletableFuture<PoolProfile> result) {
    try {
      result.complete(pool.calibrate());
    } catch (PoolException | RuntimeException e) {
      result.completeExceptionally(e);
    }
  }

  @Test
  void theProfileFollowsOneSlowDeviceAndRecoversWhenIdle() throws Exception {
    AtomicLong slowNs = new AtomicLong(10_000_000);
    LocalPools modelled =
        pools.withWrapper(
            (position, device) ->
                new EmulatedDevice(
                    device,
                    (op, offset, length, nowNs) -> nowNs + (position == 0 ? slowNs.get() : 0),
                    loops.next()));
    // Two devices, given one request at a time, at 4 ms each.
    PoolProfile rated = new PoolProfile(CostModel.uniform(500), 32, 16, 8_000_000);
    try (LocalPool pool = modelled.create(Driver.spec(dir, 2), rated)) {
      Driver driver = new Driver(pool);
      await()
          .pollInterval(Duration.ofMillis(1))
          .atMost(Duration.ofSeconds(60))
          .until(
              () -> {
                List<Call> reads =
                    IntStream.range(0, 16).mapToObj(i -> driver.read(i * 128L * KIB, 512)).toList();
                reads.forEach(Call::ok);
                return pool.profile().cost().capacityIops() < 250;
              });
      assertThat(pool.calibration()).isEqualTo(rated);

      slowNs.set(0);
      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> pool.profile().cost().capacityIops() > 499);
    }
  }

  @Test
  void aCalibrationThatWasTooLowIsRepeatedUnasked() throws Exception {
    PoolProfile busyStart = new PoolProfile(CostModel.uniform(100), 32, 16, 80_000_000);
    try (LocalPool pool = pools.create(Driver.spec(dir, 2), busyStart)) {
      pool.keepCalibrated();

      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> pool.profile().cost().capacityIops() > 1000);
      assertThat(pool.calibration().cost().capacityIops()).isGreaterThan(1000);
    }
  }

  @Test
  void anOverrideHoldsUntilItIsTakenBack() throws Exception {
    try (LocalPool pool = pools.create(Driver.spec(dir, 1), PROFILE)) {
      PoolProfile measured = pool.profile();
      pool.overrideCapacity(OptionalDouble.of(1234));
      assertThatThrownBy(() -> pool.overrideCapacity(OptionalDouble.of(Double.NaN)))
          .isInstanceOf(PoolException.class);
      assertThat(pool.profile().cost().capacityIops()).isCloseTo(1234, withinPercentage(0.001));

      pool.overrideCapacity(OptionalDouble.empty());
      assertThat(pool.profile()).isEqualTo(measured);
    }
  }
}
