package io.sarsen.scheduler.device;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.CostModel;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A device that serves a request in 1 ms, and bursts of 8 that are promised 10.5 ms. */
class TriageTest {

  private static final long MS = 1_000_000;
  private static final long LATENCY_NS = 10_500_000;

  private final DeviceQueue<DeviceRequest> queue =
      new DeviceQueue<>(new DeviceProfile(CostModel.uniform(1000), 1, false));
  private final List<Long> lateDisks = new ArrayList<>();
  private long deadlineAfterNs = 100 * MS;
  private long nowNs;
  private long excessNs;

  @Test
  void theDiskWithMissesToSpareIsLateThoughItCameFirst() {
    burst(1, 0, 0.01f);
    burst(2, 0, 0.5f);

    assertThat(lateAfterServing(16)).containsOnly(1L).hasSize(6);
  }

  @Test
  void aDiskThatAllowsFewMissesIsServedWellBeforeItsLatencyEnds() {
    burst(1, 0, 0.01f);
    add(2, 0, 0.5f);
    add(2, 0, 0.5f);

    lateAfterServing(7);

    assertThat(queue.withdraw().disk).isEqualTo(1);
    assertThat(queue.withdraw().disk).isEqualTo(1);
    assertThat(queue.withdraw().disk).isEqualTo(1);
  }

  @Test
  void likeDisksShareTheMisses() {
    burst(1, 0, 0.01f);
    burst(2, 0, 0.01f);

    assertThat(lateAfterServing(16)).containsExactlyInAnyOrder(1L, 1L, 1L, 2L, 2L, 2L);
  }

  @Test
  void noDiskIsMadeToBreakItsPromiseForOneThatHasBrokenItsOwn() {
    burst(1, 0.65f, 0.1f);
    burst(2, 5, 0.1f);

    assertThat(lateAfterServing(16)).containsExactlyInAnyOrder(1L, 1L, 2L, 2L, 2L, 2L);
  }

  @Test
  void aDiskGivesAtMostHalfOfItsMissesToOneThatIsBeyondItsShareOfTheDevice() {
    burst(1, 0.25f, 0.1f);
    excessNs = MS;
    burst(2, 0.8f, 0.1f);

    assertThat(lateAfterServing(16)).containsExactlyInAnyOrder(1L, 1L, 2L, 2L, 2L, 2L);
  }

  @Test
  void requestsThatAreLateAnywayDoNotMakeLaterOnesLate() {
    burst(1, 0, 0.01f);
    burst(2, 0, 0.01f);
    burst(3, 0, 0.01f);
    lateAfterServing(11);
    burst(4, 0, 0.001f);

    assertThat(lateAfterServing(21)).hasSize(14).doesNotContain(4L);
  }

  @Test
  void aDiskThatHoldsItsDeterministicShareIsNeverDeferred() {
    deadlineAfterNs = LATENCY_NS;
    burst(1, 0, 0.01f);
    deadlineAfterNs = 100 * MS;
    burst(2, 0, 0.5f);

    assertThat(lateAfterServing(16)).containsOnly(2L);
  }

  @Test
  void aDeferredRequestIsNotStarvedByAStreamThatLeavesNoRoom() {
    burst(1, 0, 0.001f);
    for (int i = 0; i < 10; i++) {
      add(2, 0, 1);
    }
    while (nowNs < deadlineAfterNs) {
      lateAfterServing(1);
      add(2, 0, 1);
    }

    assertThat(lateDisks).filteredOn(disk -> disk == 1).hasSize(8);
  }

  private void burst(long disk, float missesUsed, float missCost) {
    for (int i = 0; i < 8; i++) {
      add(disk, missesUsed, missCost);
    }
  }

  private void add(long disk, float missesUsed, float missCost) {
    DeviceRequest request = new DeviceRequest();
    request.disk = disk;
    request.excessNs = excessNs;
    request.latencyNs = LATENCY_NS;
    request.deadlineNs = nowNs + deadlineAfterNs;
    request.missesUsed = missesUsed;
    request.missCost = missCost;
    queue.add(request, nowNs);
  }

  private List<Long> lateAfterServing(int requests) {
    for (int i = 0; i < requests; i++) {
      DeviceRequest request = queue.poll(nowNs);
      nowNs += MS;
      queue.complete(request, nowNs);
      if (nowNs > request.promisedAtNs()) {
        lateDisks.add(request.disk);
      }
    }
    return lateDisks;
  }
}
