package io.sarsen.scheduler.device;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Priority.ServiceClass;
import java.util.ArrayDeque;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A cloud volume that says it does 10,000 requests a second, and now lets 1,000 through. */
class SpareThrottleTest {

  private static final long MS = 1_000_000;
  private static final long LATENCY_NS = 10 * MS;

  private final DeviceQueue<DeviceRequest> queue =
      new DeviceQueue<>(
          new DeviceProfile(CostModel.uniform(10_000), 32, false), new DeviceRequest());
  private final ArrayDeque<DeviceRequest> device = new ArrayDeque<>();
  private long nowNs;
  private long serviceNs = MS;
  private long doneAtNs;
  private int spare;
  private int promised;
  private int late;

  @Test
  void spareWorkBacksOffUntilThePromiseHoldsAndReturnsWithTheDevicesSpeed() {
    IntStream.range(0, 40).forEach(_ -> add(ServiceClass.SPARE));
    run(2);

    run(60);
    assertThat(late).isLessThan(promised / 100);
    assertThat(spare).as("it still gets what the promise leaves").isGreaterThan(60 * 700);

    serviceNs = MS / 10;
    run(10);
    assertThat(queue.isBackingOff()).isFalse();
  }

  /** With 200 promised requests a second. */
  private void run(int seconds) {
    spare = promised = late = 0;
    for (long endNs = nowNs + seconds * 1000 * MS; nowNs < endNs; nowNs += MS / 10) {
      if (nowNs % (5 * MS) == 0) {
        add(ServiceClass.GUARANTEED);
      }
      if (!device.isEmpty() && nowNs >= doneAtNs) {
        finish(device.remove());
      }
      for (DeviceRequest next = queue.poll(nowNs); next != null; next = queue.poll(nowNs)) {
        doneAtNs = device.isEmpty() ? nowNs + serviceNs : doneAtNs;
        device.add(next);
      }
    }
  }

  private void finish(DeviceRequest request) {
    queue.complete(request, true, nowNs);
    doneAtNs = nowNs + serviceNs;
    if (request.serviceClass == ServiceClass.SPARE) {
      spare++;
      add(ServiceClass.SPARE);
    } else {
      promised++;
      late += nowNs > request.deadlineNs ? 1 : 0;
    }
  }

  private void add(ServiceClass serviceClass) {
    DeviceRequest request = new DeviceRequest();
    request.serviceClass = serviceClass;
    request.length = 4096;
    request.latencyNs = LATENCY_NS;
    request.deadlineNs = nowNs + LATENCY_NS;
    queue.add(request, nowNs);
  }
}
