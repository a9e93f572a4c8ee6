package io.sarsen.storage.calibration;

import io.netty.channel.EventLoop;
import io.sarsen.storage.IoRequest;
import java.util.List;
import java.util.function.Consumer;

/** A pool as calibration needs to see it. Requests to it go through level 2, beside tenants'. */
public interface CalibrationTarget {

  /** A range that requests address from 0. They are submitted on the loop. */
  record Region(long sizeBytes, Consumer<IoRequest> submit) {}

  EventLoop loop();

  /** Each device's calibration area. */
  List<Region> areas();

  /** Each device's data, which may only be read. */
  List<Region> dataAreas();

  /** The calibration areas, striped as the pool is. */
  Region stripedArea();

  /** The pool's data, which may only be read. */
  Region stripedData();

  /** Whether the devices stand for ones with no write cache, whatever their files are on. */
  boolean emulatesNoCache();

  /** Whether the devices are flushed unasked, for the sake of a promise. */
  boolean hasFlushBudget();

  /** Sets how many requests each device is given at once. Call it on the loop. */
  void setDeviceDepth(int depth);

  /** The predicted device time of all the tenants' requests so far. Call it on the loop. */
  long tenantWorkNs();

  /** The same for the requests that came through this interface. */
  long calibrationWorkNs();
}
