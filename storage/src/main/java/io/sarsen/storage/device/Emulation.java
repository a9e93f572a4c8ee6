package io.sarsen.storage.device;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.device.DeviceModel;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Whose timing a pool's devices have: their own, or a model's. */
public enum Emulation {
  NONE,
  HDD,
  SSD;

  /** The name that users see and type. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** A model's file goes through the page cache, to hide the real device's timing. */
  public Device attach(DeviceFile file, EventLoop loop, @Nullable HelperLoop helper, long seed) {
    Device device = this == NONE ? file.attach(loop, helper, true) : file.attach(loop, null, false);
    return switch (this) {
      case NONE -> device;
      case HDD -> new EmulatedDevice(device, DeviceModel.hardDisk(file.sizeBytes(), seed), loop);
      case SSD -> new EmulatedDevice(device, DeviceModel.ssd(seed), loop);
    };
  }
}
