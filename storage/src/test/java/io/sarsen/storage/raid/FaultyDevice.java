package io.sarsen.storage.raid;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.device.Device;
import io.sarsen.storage.device.DeviceIo;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;

/** A real device that fails or holds back the kinds of operation that a test names. */
final class FaultyDevice implements Device {

  /** One for each device of a pool. */
  static final class Set implements LocalPools.Wrapper {
    private final List<FaultyDevice> devices = new CopyOnWriteArrayList<>();

    @Override
    public Device wrap(int position, Device device) {
      devices.add(new FaultyDevice(device));
      return devices.getLast();
    }

    FaultyDevice get(int position) {
      return devices.get(position);
    }

    List<FaultyDevice> all() {
      return devices;
    }
  }

  final Map<Op, IoStatus> failing = new ConcurrentHashMap<>();
  final java.util.Set<Op> holding = ConcurrentHashMap.newKeySet();
  final Queue<DeviceIo> held = new ConcurrentLinkedQueue<>();
  volatile boolean punches = true;

  private final Device device;
  private final Map<Op, Integer> counts = new ConcurrentHashMap<>();

  private FaultyDevice(Device device) {
    this.device = device;
  }

  int count(Op op) {
    return counts.getOrDefault(op, 0);
  }

  /** Lets through what is held now. Call it on the loop. */
  void release() {
    for (int left = held.size(); left > 0; left--) {
      pass(held.remove());
    }
  }

  @Override
  public void submit(DeviceIo io) {
    counts.merge(io.op, 1, Integer::sum);
    if (holding.contains(io.op)) {
      held.add(io);
    } else {
      pass(io);
    }
  }

  private void pass(DeviceIo io) {
    IoStatus failure = failing.get(io.op);
    if (failure != null) {
      io.complete(failure);
    } else if (io.op == Op.UNMAP && !punches) {
      io.runBytes = 0;
      io.complete(IoStatus.OK);
    } else {
      device.submit(io);
    }
  }

  @Override
  public void close() {
    device.close();
  }
}
