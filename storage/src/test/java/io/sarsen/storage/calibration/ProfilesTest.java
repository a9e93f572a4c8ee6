package io.sarsen.storage.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Striping;
import io.sarsen.scheduler.device.DeviceProfile;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class ProfilesTest {

  private static final CostModel HARD_DISK = new CostModel(12e6, 6, 13e6, 7, 1e6, 1e6);
  private static final CostModel FLASH = new CostModel(1e5, 2, 2e5, 3, 1e6, 1e6);
  private static final Striping FOUR = new Striping(4, 64 << 10);

  @Test
  void theStoredProfileGivesTheDevicesBack() {
    DeviceProfile disk = Profiles.ofDevice(Profiles.ofPool(HARD_DISK, 1, 1, FOUR), FOUR);
    DeviceProfile flash = Profiles.ofDevice(Profiles.ofPool(FLASH, 16, 1, FOUR), FOUR);

    assertThat(disk.depth()).isEqualTo(1);
    assertThat(disk.sortByAddress()).isTrue();
    assertThat(flash.depth()).isEqualTo(16);
    assertThat(flash.sortByAddress()).isFalse();
    assertThat(flash.cost().costNs(Op.WRITE, 100_000))
        .isCloseTo(FLASH.costNs(Op.WRITE, 100_000), withinPercentage(0.001));
  }

  @Test
  void noRequestSizeIsChargedLessThanItTakesOnAverage() {
    CostModel pool = Profiles.ofPool(HARD_DISK, 1, 1, FOUR).cost();
    for (int bytes = 512; bytes <= 1 << 20; bytes += 11 * 512) {
      double deviceNs = 0;
      int starts = FOUR.unitBytes() / 512;
      for (int start = 0; start < starts; start++) {
        deviceNs += FOUR.devicesTouched(start * 512L, bytes) * 12e6 + bytes * 6.0;
      }
      assertThat(pool.costNs(Op.READ, bytes)).isGreaterThan(deviceNs / starts / FOUR.devices());
    }
  }

  @Test
  void aPoolInMemoryIsNotRatedAboveItsGateway() {
    CostModel memory = new CostModel(500, 0.1, 500, 0.1, 1, 1);

    assertThat(
            Profiles.limited(memory, new NetworkCost(5000, 0), FOUR)
                .striped(FOUR, 0)
                .capacityIops())
        .isBetween(190_000.0, 200_000.0);
    assertThat(NetworkCost.ofThisHost().overheadNs()).isPositive();
  }

  @Test
  void aLoopPaysForTheNetworkAndForTheDeviceInTurn() {
    CostModel fast = new CostModel(20_000, 0, 20_000, 0, 1, 1);

    assertThat(
            Profiles.limited(fast, new NetworkCost(5000, 0), FOUR).striped(FOUR, 0).capacityIops())
        .isEqualTo(100_000);
    CostModel slow = fast.scaled(10);
    assertThat(Profiles.limited(slow, new NetworkCost(5000, 0), FOUR).readOverheadNs())
        .isEqualTo(slow.readOverheadNs());
  }

  @Test
  void aLargeRequestPaysOneSeekOnEachDevice() {
    CostModel hardDisk = new CostModel(12e6, 1e9 / 150e6, 12e6, 1e9 / 150e6, 1e6, 1e6);

    assertThat(hardDisk.striped(FOUR, 0).costNs(Op.READ, 1 << 20)).isBetween(13.7e6, 13.8e6);
  }

  @Test
  void aLowerPercentileHasALowerLeastLatency() {
    CostModel flash = new CostModel(50_000, 0.5, 50_000, 0.5, 1e6, 1e6);
    PoolProfile live =
        Profiles.live(Profiles.ofPool(flash, 4, 500_000, FOUR), flash.striped(FOUR, 0), 1);

    assertThat(DoubleStream.of(90, 99, 99.9, 100).mapToObj(live::dispatchedNs))
        .isSorted()
        .doesNotHaveDuplicates();
  }
}
