package io.sarsen.scheduler.device;

import static io.sarsen.scheduler.Priority.ServiceClass.DETERMINISTIC;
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

  private DeviceQueue<DeviceRequest> queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, true));

  @Test
  void goesByAddressWhileDeadlinesAreFar() {
    add(30, 1000 * MS);
    add(10, 1001 * MS);
    add(20, 1002 * MS);

    assertThat(serveAll()).containsExactly(10L, 20L, 30L);
  }

  @Test
  void reordersOnlyIfTheEarliestDeadlineIsStillMet() {
    add(30, 20 * MS);
    add(10, 1000 * MS);
    assertThat(queue.poll(0).offset).isEqualTo(10 * GIB);

    queue = new DeviceQueue<>(queue.profile());
    add(30, 20 * MS - 1);
    add(10, 1000 * MS);
    assertThat(queue.poll(0).offset).isEqualTo(30 * GIB);
  }

  @Test
  void reorderingMustLeaveEveryEarlierDeadlineSafe() {
    add(40, 25 * MS);
    add(30, 25 * MS);
    add(10, 1000 * MS);

    assertThat(serveAll()).endsWith(10L);
  }

  @Test
  void underABacklogARunIsFinishedBeforeTheHeadLeavesIt() {
    assertThat(servedAfterTheStartOfARun(30 * MS, 0)).isEqualTo(10);
  }

  @Test
  void aRunBreaksOffForAPromiseThatItWouldBreak() {
    assertThat(servedAfterTheStartOfARun(20 * MS - 1, 0)).isEqualTo(30);
  }

  @Test
  void aDiskWithManyMissesKeepsItsMarginFromARun() {
    assertThat(servedAfterTheStartOfARun(30 * MS, 0.5f)).isEqualTo(30);
  }

  @Test
  void flashGoesByDeadlineAndThenByArrival() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false));
    add(20, 1002 * MS);
    add(30, 1000 * MS);
    add(10, 1002 * MS);

    assertThat(serveAll()).containsExactly(30L, 20L, 10L);
  }

  @Test
  void deviceGetsOnlyItsDepth() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 2, false));
    add(1, MS);
    add(2, MS);
    add(3, MS);

    DeviceRequest first = queue.poll(0);
    assertThat(queue.poll(0)).isNotNull();
    assertThat(queue.poll(0)).isNull();
    assertThat(queue.hasBacklog()).isTrue();
    queue.complete(first, 0);
    assertThat(queue.poll(0).offset).isEqualTo(3 * GIB);
  }

  @Test
  void deviceGetsFewerRequestsWhenTheyAreLarge() {
    queue = new DeviceQueue<>(new DeviceProfile(new CostModel(1e4, 1, 1e4, 1, 1, 1), 16, false));
    for (int i = 0; i < 16; i++) {
      DeviceRequest large = new DeviceRequest();
      large.length = 1 << 20;
      queue.add(large, 0);
      queue.poll(0);
    }

    assertThat(queue.held()).isEqualTo(2);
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
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false));
    add(0, -MS, SPARE, 0);
    IntStream.range(0, 60).forEach(_ -> add(1, 1000 * MS));

    assertThat(serveAll().indexOf(0L)).isEqualTo(50);
  }

  @Test
  void aDeterministicRequestPassesAnOverdueBacklogOnceItsStartIsDue() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false));
    IntStream.range(0, 5).forEach(_ -> add(1, -MS));
    add(0, 20 * MS, DETERMINISTIC, 0);

    assertThat(serveAll()).containsExactly(1L, 1L, 0L, 1L, 1L, 1L);
  }

  @Test
  void aRequestBeyondItsShareOfTheDeviceGoesFirstOnlyWhileOthersCanWait() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false));
    IntStream.range(0, 4).forEach(_ -> add(1, MS, GUARANTEED, 1000 * MS));
    add(0, 30 * MS);

    assertThat(serveAll()).containsExactly(1L, 1L, 0L, 1L, 1L);
  }

  @Test
  void aPromotedRequestLeavesTheSpareWorkBehind() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false));
    add(1, MS, SPARE, 0);
    add(2, 2 * MS, SPARE, 0);

    queue.promote(request -> request.offset == 2 * GIB, new Priority(), 0);

    assertThat(serveAll()).containsExactly(2L, 1L);
  }

  @Test
  void aRequestThatNeedsNoSeekGoesBeforeAllDeadlinesButOnlyForAMoment() {
    add(10, 1000 * MS);
    queue.complete(queue.poll(0), 0);
    add(30, 0, Priority.ServiceClass.DETERMINISTIC, 0);
    for (int i = 1; i <= 100; i++) {
      DeviceRequest next = new DeviceRequest();
      next.offset = 10 * GIB + i * 4096L;
      next.length = 4096;
      next.deadlineNs = 1000 * MS;
      queue.add(next, 0);
    }

    assertThat(serveAll().indexOf(30L)).isEqualTo(25);
  }

  @Test
  void aDiskInExcessDoesNotHideOneWithLessBehindItsOwnBacklog() {
    queue = new DeviceQueue<>(new DeviceProfile(TEN_MS, 1, false));
    add(1, 0, GUARANTEED, 300 * MS);
    add(2, MS, GUARANTEED, 200 * MS);
    add(3, 15 * MS, GUARANTEED, MS);

    assertThat(serveAll()).startsWith(3L);
  }

  /** A run goes on at 10 GiB, while another disk waits at 30 with this latency. */
  private long servedAfterTheStartOfARun(long latencyNs, float missesUsed) {
    add(10, 1000 * MS);
    queue.complete(queue.poll(0), 0);
    add(10, 1000 * MS);
    DeviceRequest other = new DeviceRequest();
    other.disk = 1;
    other.offset = 30 * GIB;
    other.serviceClass = GUARANTEED;
    other.latencyNs = latencyNs;
    other.deadlineNs = latencyNs;
    other.missesUsed = missesUsed;
    queue.add(other, 0);
    return queue.poll(0).offset / GIB;
  }

  private void add(long gib, long deadlineNs) {
    add(gib, deadlineNs, GUARANTEED, 0);
  }

  private void add(long gib, long deadlineNs, Priority.ServiceClass serviceClass, long excessNs) {
    DeviceRequest request = new DeviceRequest();
    request.offset = gib * GIB;
    request.length = 4096;
    request.deadlineNs = deadlineNs;
    request.serviceClass = serviceClass;
    request.excessNs = excessNs;
    queue.add(request, 0);
  }

  private List<Long> serveAll() {
    List<Long> order = new ArrayList<>();
    for (long nowNs = 0; queue.hasBacklog(); nowNs += 10 * MS) {
      DeviceRequest request = queue.poll(nowNs);
      order.add(request.offset / GIB);
      queue.complete(request, 0);
    }
    return order;
  }
}
