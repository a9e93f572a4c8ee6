package io.sarsen.storage.device;

import io.netty.channel.EventLoop;
import io.sarsen.storage.Handoff;
import io.sarsen.storage.IoStatus;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.BooleanSupplier;

/**
 * Has a second event loop submit a device's deep queue, so that the pool's own is not held to the
 * system calls that one core can make. A hand-off adds delay, so it happens only while the pool's
 * loop is saturated, and never to a shallow queue or a request that is in contract.
 */
final class SpreadDevice implements Device {
  /** The pool's loop keeps this many on the device itself. */
  static final int LOCAL_DEPTH = 8;

  private final Device local;
  private final EventLoop loop;
  private final Device remote;
  private final EventLoop remoteLoop;
  private final BooleanSupplier saturated;
  private final Queue<Transfer> spare = new ArrayDeque<>();
  private int localTransfers;

  /**
   * Makes one device of two that reach the same file, so that a flush of either covers what the
   * other has written.
   */
  SpreadDevice(
      Device local,
      EventLoop loop,
      Device remote,
      EventLoop remoteLoop,
      BooleanSupplier saturated) {
    this.saturated = saturated;
    this.local = local;
    this.loop = loop;
    this.remote = remote;
    this.remoteLoop = remoteLoop;
  }

  @Override
  public void submit(DeviceIo io) {
    if (io.carriesData()) {
      (spare.isEmpty() ? new Transfer() : spare.remove()).start(io);
    } else {
      local.submit(io);
    }
  }

  @Override
  public void close() {
    local.close();
    if (!remoteLoop.isShuttingDown()) {
      remoteLoop.execute(remote::close);
    }
  }

  /** A read or a write, wrapped so that its completion is seen here. */
  private final class Transfer extends DeviceIo {
    private final Runnable submit = this::submitAway;
    private final Runnable end = this::end;
    private DeviceIo original = this;
    private boolean away;

    void start(DeviceIo io) {
      original = io;
      set(io);
      away = io.mayChangeLoops && localTransfers >= LOCAL_DEPTH && saturated.getAsBoolean();
      if (away) {
        Handoff.send(loop, remoteLoop, submit);
      } else {
        localTransfers++;
        sendTo(local);
      }
    }

    @Override
    public void complete(IoStatus outcome) {
      status = outcome;
      if (away) {
        Handoff.send(remoteLoop, loop, end);
      } else {
        localTransfers--;
        end();
      }
    }

    private void submitAway() {
      sendTo(remote);
    }

    private void end() {
      spare.add(this);
      original.complete(status);
    }
  }
}
