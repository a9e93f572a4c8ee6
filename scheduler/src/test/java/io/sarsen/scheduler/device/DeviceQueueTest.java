package io.sarsen.scheduler.device;

import static io.sarsen.scheduler.Priority.ServiceClass.GUARANTEED;
import static io.sarsen.scheduler.Priority.ServiceClass.SPARE;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Priority;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DeviceQueueTest {

  private static final long MS = 1_000_000;
  private static final long GIB = 1L << 30;
  private static final CostModel TEN_MS = new CostModel(10e6, 0, 10e6, 0, 1e6, 1e6);

  private DeviceQueue<DeviceRequest> queue =
      new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, true), new DeviceRequest());

  @Test
  void goesByAddressWhileDeadlinesAreFar() {
    add(30, 1000 * MS);
    add(10, 1001 * MS);
    add(20, 1002 * MS);

    assertThat(serveAll()).containsExactly(10L, 20L, 30L);
  }

  @Test
  void reordersOnlyIfTheEarliestDeadlineIsStillMetInHalfOfItsLatency() {
    add(30, 40 * MS);
    add(10, 1000 * MS);
    assertThat(queue.poll(0).offset).isEqualTo(10 * GIB);

    queue = new DeviceQueue<>(queue.profile(), new DeviceRequest());
    add(30, 40 * MS - 2);
    add(10, 1000 * MS);
    assertThat(queue.poll(0).offset).isEqualTo(30 * GIB);
  }

  @Test
  void reorderingMustLeaveEveryEarlierDeadlineSafe() {
    add(40, 50 * MS);
    add(30, 50 * MS);
    add(10, 1000 * MS);

    assertThat(serveAll()).endsWith(10L);
  }

  @Test
  void flashGoesByDeadlineAndThenByArrival() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false), new DeviceRequest());
    add(20, 1002 * MS);
    add(30, 1000 * MS);
    add(10, 1002 * MS);

    assertThat(serveAll()).containsExactly(30L, 20L, 10L);
  }

  @Test
  void deviceGetsOnlyItsDepth() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 2, false), new DeviceRequest());
    add(1, MS);
    add(2, MS);
    add(3, MS);

    DeviceRequest first = queue.poll(0);
    assertThat(queue.poll(0)).isNotNull();
    assertThat(queue.poll(0)).isNull();
    assertThat(queue.hasBacklog()).isTrue();
    queue.complete(first, true, 0);
    assertThat(queue.poll(0).offset).isEqualTo(3 * GIB);
  }

  @Test
  void deviceGetsFewerRequestsWhenTheyAreLarge() {
    queue =
        new DeviceQueue<>(
            new DeviceProfile(new CostModel(1e4, 1, 1e4, 1, 1, 1), 16, false), new DeviceRequest());
    int held = 0;
    for (int i = 0; i < 16; i++) {
      DeviceRequest large = new DeviceRequest();
      large.length = 1 << 20;
      queue.add(large, 0);
      held += queue.poll(0) == null ? 0 : 1;
    }
    assertThat(held).isEqualTo(2);
  }

  @Test
  void withdrawEmptiesTheQueueByDeadline() {
    add(1, 2 * MS);
    add(2, MS);

    assertThat(queue.withdraw().offset).isEqualTo(2 * GIB);
    assertThat(queue.withdraw().offset).isEqualTo(GIB);
    assertThat(queue.withdraw()).isNull();
  }

  @Test
  void overdueSpareWorkGetsOneTurnInFifty() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false), new DeviceRequest());
    add(0, -MS, SPARE);
    add(0, -MS, SPARE);
    IntStream.range(0, 60).forEach(_ -> add(1, 10_000 * MS));
    assertThat(serveAll().lastIndexOf(0L)).isEqualTo(50);
  }

  @Test
  void aPromotedRequestLeavesTheSpareWorkBehind() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false), new DeviceRequest());
    add(1, MS, SPARE);
    add(2, 2 * MS, SPARE);

    queue.promote(request -> request.offset == 2 * GIB, new Priority(), 0);

    assertThat(serveAll()).containsExactly(2L, 1L);
  }

  private void add(long gib, long deadlineNs) {
    add(gib, deadlineNs, GUARANTEED);
  }

  private void add(long gib, long deadlineNs, Priority.ServiceClass serviceClass) {
    DeviceRequest request = new DeviceRequest();
    request.offset = gib * GIB;
    request.length = 4096;
    request.deadlineNs = deadlineNs;
    request.serviceClass = serviceClass;
    request.latencyNs = deadlineNs;
    request.turnStartNs = Long.MAX_VALUE;
    queue.add(request, 0);
  }

  private List<Long> serveAll() {
    List<Long> order = new ArrayList<>();
    for (long nowNs = 0; queue.hasBacklog(); nowNs += 10 * MS) {
      DeviceRequest request = queue.poll(nowNs);
      order.add(request.offset / GIB);
      queue.complete(request, true, 0);
    }
    return order;
  }
}
