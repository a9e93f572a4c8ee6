package io.sarsen.bench.admission;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.bench.admission.PoolExperiments.DeepQueues;
import io.sarsen.scheduler.meter.Counter;
import org.junit.jupiter.api.Test;

class LevelTwoTest {

  @Test
  void addressOrderRaisesAHardDiskArraysSimulatedThroughputWithNoMoreMisses() {
    DeepQueues byDeadline = PoolExperiments.deepQueues(false);
    DeepQueues byAddress = PoolExperiments.deepQueues(true);

    assertThat(byAddress.iops()).isGreaterThan(1.3 * byDeadline.iops());
    assertThat(byAddress.guaranteed().get(Counter.MISSES))
        .isLessThanOrEqualTo(byDeadline.guaranteed().get(Counter.MISSES));
  }
}
