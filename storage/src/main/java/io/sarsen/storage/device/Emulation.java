package io.sarsen.storage.device;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.device.DeviceModel;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Whose timing a pool's devices have: their own, or a model's. */
public enum Emulation {
  NONE,
  HDD,
  SSD,
  HDD_CACHE,
  SSD_CACHE;

  /** Returns the name that users see and type. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Returns whether it models a device with no write cache. */
  public boolean hidesCache() {
    return this == HDD || this == SSD;
  }

  /**
   * Returns the device for a file, under this model. A model's file goes through the page cache, to
   * hide the real device's timing.
   */
  public Device attach(DeviceFile file, EventLoop loop, @Nullable HelperLoop helper, long seed) {
    if (this == NONE) {
      return file.attach(loop, helper, true);
    }
    DeviceModel model =
        this == HDD || this == HDD_CACHE
            ? DeviceModel.hardDisk(file.sizeBytes(), seed)
            : DeviceModel.ssd(seed);
    return new EmulatedDevice(
        file.attach(loop, null, false), hidesCache() ? model : model.withWriteCache(), loop);
  }
}
