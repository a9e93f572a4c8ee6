package io.sarsen.scheduler.device;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Priority.ServiceClass;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * A device on which a request costs 1 ms, a flush 1 ms more than its writes, and the budget is 4
 * ms.
 */
class GroupCommitTest {
  private static final long MS = 1_000_000;
  private static final CostModel CACHED = new CostModel(MS, 0, MS, 0, MS, MS).withTraits(false, 1);

  private final DeviceRequest flush = new DeviceRequest();
  private final DeviceQueue<DeviceRequest> queue =
      new DeviceQueue<>(new DeviceProfile(CACHED, 4, false), flush);
  private long nowNs;

  GroupCommitTest() {
    queue.setFlushBudget(4 * MS);
  }

  @Test
  void allWhoAskDuringAFlushShareItOrTheNext() {
    DeviceRequest first = add(Op.FLUSH, ServiceClass.GUARANTEED);
    assertThat(queue.poll(nowNs)).isSameAs(flush);
    DeviceRequest covered = add(Op.FLUSH, ServiceClass.SPARE);
    add(Op.WRITE, ServiceClass.GUARANTEED);
    queue.complete(queue.poll(nowNs), true, nowNs);
    List<DeviceRequest> later =
        List.of(add(Op.FLUSH, ServiceClass.GUARANTEED), add(Op.FLUSH, ServiceClass.SPARE));

    assertThat(queue.poll(nowNs)).as("one flush at a time").isNull();
    assertThat(endFlush(MS)).containsExactly(first, covered);
    assertThat(queue.poll(nowNs)).isSameAs(flush);
    assertThat(endFlush(MS)).isEqualTo(later);
    assertThat(queue.isClean()).isTrue();
  }

  @Test
  void aFlushDoesNotCoverAWriteThatEndsAfterItBegan() {
    add(Op.WRITE, ServiceClass.GUARANTEED);
    DeviceRequest write = queue.poll(nowNs);
    add(Op.FLUSH, ServiceClass.GUARANTEED);
    assertThat(queue.poll(nowNs)).isSameAs(flush);
    queue.complete(write, true, nowNs);
    endFlush(MS);
    assertThat(queue.isClean()).isFalse();
  }

  @Test
  void aFlushThatFailsLeavesTheDeviceDirty() {
    add(Op.FLUSH, ServiceClass.GUARANTEED);
    queue.complete(queue.poll(nowNs), false, nowNs);
    assertThat(queue.isClean()).isFalse();
  }

  @Test
  void beyondTheBudgetWritesWaitForAFlushAndReadsDoNot() {
    assertThat(writesUntilAFlush()).isEqualTo(5);
    DeviceRequest read = add(Op.READ, ServiceClass.SPARE);
    add(Op.WRITE, ServiceClass.GUARANTEED);

    assertThat(queue.poll(nowNs)).isSameAs(read);
    assertThat(queue.poll(nowNs)).isNull();
    endFlush(5 * MS);
    assertThat(queue.poll(nowNs).serviceClass).isEqualTo(ServiceClass.GUARANTEED);
  }

  @Test
  void theBudgetShrinksWhileFlushesOverrunAndThenGrowsBack() {
    for (int i = 0; i < 3; i++) {
      writesUntilAFlush();
      endFlush(20 * MS);
    }
    assertThat(writesUntilAFlush()).isOne();
    for (int i = 0; i < 50; i++) {
      endFlush(2 * MS);
      writesUntilAFlush();
    }
    endFlush(2 * MS);
    assertThat(writesUntilAFlush()).isEqualTo(5);
  }

  @Test
  void withNoLatencyPromiseNothingIsFlushedUnasked() {
    queue.setFlushBudget(PoolProfile.NO_BUDGET);
    assertThat(writesUntilAFlush()).isEqualTo(1000);
  }

  @Test
  void underABacklogCommitsTakeOneFlushInEachInterval() {
    int flushes = 0;
    for (; nowNs < 400 * MS; nowNs += MS) {
      add(Op.WRITE, ServiceClass.GUARANTEED);
      add(Op.FLUSH, ServiceClass.GUARANTEED);
      DeviceRequest next = queue.poll(nowNs);
      queue.complete(next, true, nowNs);
      flushes += next == flush ? 1 : 0;
      if (next == flush) {
        // A flush request needs a device that is dirty.
        queue.complete(queue.poll(nowNs), true, nowNs);
      }
    }
    assertThat(flushes).isEqualTo(80);
  }

  @Test
  void ceaselessCommitsLeaveSpareWorkAsMuchTimeAsTheirFlushesTake() {
    queue.reprofile(new DeviceProfile(CACHED, 1, false));
    add(Op.READ, ServiceClass.SPARE);
    add(Op.FLUSH, ServiceClass.GUARANTEED);
    int reads = 0;
    while (nowNs < 400 * MS) {
      DeviceRequest next = queue.poll(nowNs);
      if (next == flush) {
        endFlush(MS);
        add(Op.WRITE, ServiceClass.GUARANTEED);
        queue.complete(queue.poll(nowNs), true, nowNs);
        add(Op.FLUSH, ServiceClass.GUARANTEED);
      } else {
        nowNs += MS;
        queue.complete(next, true, nowNs);
        add(Op.READ, ServiceClass.SPARE);
        reads++;
      }
    }
    assertThat(reads).isEqualTo(200);
  }

  @Test
  void aBestEffortDisksFlushIsNotStarvedByABacklog() {
    add(Op.FLUSH, ServiceClass.SPARE);
    add(Op.READ, ServiceClass.GUARANTEED);
    assertThat(queue.poll(nowNs)).isSameAs(flush);
  }

  @Test
  void withoutACacheInContractWritesNeverWaitForAFlush() {
    queue.reprofile(
        new DeviceProfile(CACHED.withTraits(false, CostModel.MIN_DESTAGE_SHARE), 4, false));
    assertThat(writesUntilAFlush()).isEqualTo(129);
    DeviceRequest write = add(Op.WRITE, ServiceClass.GUARANTEED);
    assertThat(queue.poll(nowNs)).isSameAs(write);
  }

  private int writesUntilAFlush() {
    int writes = 0;
    for (; writes < 1000; writes++) {
      if (!queue.hasBacklog()) {
        add(Op.WRITE, ServiceClass.SPARE);
      }
      DeviceRequest next = queue.poll(nowNs);
      if (next == flush) {
        break;
      }
      queue.complete(next, true, nowNs);
    }
    return writes;
  }

  private List<DeviceRequest> endFlush(long tookNs) {
    nowNs += tookNs;
    queue.complete(flush, true, nowNs);
    return Stream.generate(queue::pollFlushed).takeWhile(request -> request != null).toList();
  }

  private DeviceRequest add(Op op, ServiceClass serviceClass) {
    DeviceRequest request = new DeviceRequest();
    request.op = op;
    request.serviceClass = serviceClass;
    request.deadlineNs = nowNs + 1000 * MS;
    request.turnStartNs = request.deadlineNs;
    queue.add(request, nowNs);
    return request;
  }
}
