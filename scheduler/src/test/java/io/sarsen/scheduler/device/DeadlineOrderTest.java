package io.sarsen.scheduler.device;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.CostModel;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A device that serves a request in 1 ms, and bursts of 8 that are promised 10.5 ms. */
class DeadlineOrderTest {
  private static final long MS = 1_000_000;
  private static final long LATENCY_NS = 10_500_000;

  private final DeviceQueue<DeviceRequest> queue =
      new DeviceQueue<>(new DeviceProfile(CostModel.uniform(1000), 1, false), new DeviceRequest());
  private final List<Long> order = new ArrayList<>();
  private final List<Long> lateDisks = new ArrayList<>();
  private long turnAfterNs = 100 * MS;
  private long nowNs;

  @Test
  void whileAllHaveTimeTheEarliestDeadlineGoesFirstWhateverTheClaims() {
    add(1, 0);
    add(2, 1);
    serve(2);
    assertThat(order).containsExactly(1L, 2L);
  }

  @Test
  void theWeakerClaimIsLateThoughItCameFirst() {
    burst(1, 0.1f);
    burst(2, 0.11f);
    assertThat(serve(16)).containsOnly(1L).hasSize(6);
  }

  @Test
  void aFarStrongerClaimKeepsHalfOfItsLatencyInHand() {
    burst(1, 0);
    add(2, 1);
    serve(9);
    assertThat(order.indexOf(2L)).isEqualTo(4);
  }

  @Test
  void equalClaimsGoInOrder() {
    burst(1, 0.9f);
    burst(2, 0.9f);
    assertThat(serve(16)).containsOnly(2L).hasSize(6);
  }

  @Test
  void requestsThatAreLateAnywayDoNotMakeLaterOnesLate() {
    burst(1, 0.5f);
    burst(2, 0.5f);
    burst(3, 0.5f);
    serve(11);
    burst(4, 0);
    assertThat(serve(21)).hasSize(14).doesNotContain(4L);
  }

  @Test
  void aRequestWhoseTurnHasBegunGivesWayToNobody() {
    turnAfterNs = 20 * MS;
    add(1, 0);
    turnAfterNs = 100 * MS;
    burst(2, 1);
    for (int i = 0; i < 30; i++) {
      add(2, 1);
      serve(1);
    }
    assertThat(order.indexOf(1L)).isBetween(1, 20);
  }

  @Test
  void ofTwoTurnsThatHaveBegunTheOneThatEndsFirstGoes() {
    turnAfterNs = -MS;
    add(1, 1).turnEndNs = 50 * MS;
    turnAfterNs = 0;
    add(2, 0).turnEndNs = 5 * MS;
    serve(2);
    assertThat(order).containsExactly(2L, 1L);
  }

  private void burst(long disk, float claim) {
    for (int i = 0; i < 8; i++) {
      add(disk, claim);
    }
  }

  private DeviceRequest add(long disk, float claim) {
    DeviceRequest request = new DeviceRequest();
    request.disk = disk;
    request.claim = claim;
    request.latencyNs = LATENCY_NS;
    request.deadlineNs = nowNs + LATENCY_NS;
    request.turnStartNs = nowNs + turnAfterNs;
    request.turnEndNs = request.turnStartNs + MS;
    queue.add(request, nowNs);
    return request;
  }

  /** Returns the disk of each request that has been late so far. */
  private List<Long> serve(int requests) {
    for (int i = 0; i < requests; i++) {
      DeviceRequest request = queue.poll(nowNs);
      nowNs += MS;
      queue.complete(request, true, nowNs);
      order.add(request.disk);
      if (nowNs > request.deadlineNs) {
        lateDisks.add(request.disk);
      }
    }
    return lateDisks;
  }
}
