package io.sarsen.storage.device;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.device.DeviceModel;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.loop.Transport;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class EmulatedDeviceTest {

  private static final long SERVICE_NS = 1_000_000;
  private static final long LATE_NS = 5_000_000;

  private static final class Instant implements Device {
    @Override
    public void submit(DeviceIo io) {
      io.complete(IoStatus.OK);
    }

    @Override
    public void close() {}
  }

  @Test
  void answersNoSoonerThanTheModelAndMakesUpForALateTimer() throws Exception {
    List<Long> startsNs = new ArrayList<>();
    List<Long> backdatedNs = new ArrayList<>();
    DeviceModel model =
        (op, offset, length, nowNs) -> {
          startsNs.add(nowNs);
          backdatedNs.add(System.nanoTime() - nowNs);
          return nowNs + (startsNs.size() == 1 ? SERVICE_NS : 30 * SERVICE_NS);
        };
    CompletableFuture<Long> endNs = new CompletableFuture<>();
    try (EventLoops loops = EventLoops.start(1, Transport.NIO)) {
      EventLoop loop = loops.next();
      Device device = new EmulatedDevice(new Instant(), model, loop);
      DeviceIo twice =
          new DeviceIo() {
            @Override
            public void complete(IoStatus status) {
              if (startsNs.size() == 1) {
                device.submit(this);
              } else {
                endNs.complete(System.nanoTime());
              }
            }
          };
      twice.set(Op.READ, 0, 0);
      loop.execute(
          () -> {
            device.submit(twice);
            while (System.nanoTime() - startsNs.getFirst() < SERVICE_NS + LATE_NS) {
              Thread.onSpinWait();
            }
          });

      assertThat(endNs.get(60, TimeUnit.SECONDS) - startsNs.get(1))
          .isGreaterThanOrEqualTo(30 * SERVICE_NS);
      assertThat(backdatedNs.get(1)).isGreaterThanOrEqualTo(LATE_NS);
    }
  }
}
