package io.sarsen.storage.device;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.loop.EventLoops;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.Test;

class SpreadDeviceTest {
  private static final int COUNT = 3 * SpreadDevice.LOCAL_DEPTH;

  /** Holds what it is given, and checks on which loop. */
  private record Holder(EventLoop loop, Queue<DeviceIo> held) implements Device {
    @Override
    public void submit(DeviceIo io) {
      assertThat(loop.inEventLoop()).isTrue();
      held.add(io);
    }

    void completeAll(IoStatus status) {
      loop.execute(() -> held.forEach(io -> io.complete(status)));
    }

    @Override
    public void close() {}
  }

  @Test
  void onlySpareWorkBeyondAShallowQueueChangesLoopsAndAllEndsOnThePools() {
    try (EventLoops loops = EventLoops.start(2)) {
      Holder local = new Holder(loops.next(), new ConcurrentLinkedQueue<>());
      Holder remote = new Holder(loops.next(), new ConcurrentLinkedQueue<>());
      Device device = new SpreadDevice(local, local.loop, remote, remote.loop, () -> true);
      Map<Long, IoStatus> ended = new ConcurrentHashMap<>();

      local.loop.execute(
          () -> {
            for (int i = 0; i < COUNT; i++) {
              DeviceIo io =
                  new DeviceIo() {
                    @Override
                    public void complete(IoStatus status) {
                      ended.put(local.loop.inEventLoop() ? offset : -1, status);
                    }
                  };
              io.set(Op.READ, i, Unpooled.buffer(1), 0, 1);
              io.mayChangeLoops = i % 2 == 0;
              device.submit(io);
            }
          });
      await().until(() -> local.held.size() + remote.held.size() == COUNT);
      local.completeAll(IoStatus.OK);
      remote.completeAll(IoStatus.MEDIUM_ERROR);
      await().until(() -> ended.size() == COUNT);

      assertThat(ended)
          .allSatisfy(
              (offset, status) ->
                  assertThat(status)
                      .isEqualTo(
                          offset >= SpreadDevice.LOCAL_DEPTH && offset % 2 == 0
                              ? IoStatus.MEDIUM_ERROR
                              : IoStatus.OK));
    }
  }
}
