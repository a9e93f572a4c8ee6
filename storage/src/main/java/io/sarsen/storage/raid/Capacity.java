package io.sarsen.storage.raid;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.device.DeviceProfile;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.calibration.Calibrator;
import io.sarsen.storage.calibration.LoadPattern;
import io.sarsen.storage.calibration.Profiles;
import java.util.OptionalDouble;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a pool can do now: its calibration, corrected by live service times or by the admin. */
final class Capacity {

  private static final Logger LOG = LoggerFactory.getLogger(Capacity.class);

  /** A smaller slowdown is within what two measurements of one device differ by. */
  private static final double MIN_SLOWDOWN = 1.15;

  private static final long MIN_RECHECK_NS = TimeUnit.SECONDS.toNanos(3);
  private static final long MAX_RECHECK_NS = TimeUnit.MINUTES.toNanos(5);

  private final EventLoop loop;
  private final Raid raid;
  private final Calibrator calibrator;

  /** Held through each measurement, so that none disturbs another. */
  private final ReentrantLock measuring = new ReentrantLock();

  private volatile PoolProfile calibration;
  private volatile OptionalDouble override = OptionalDouble.empty();
  private volatile double slowdown = 1;
  private volatile PoolProfile current;
  private volatile boolean recheckDue;

  private long confirmedNs;
  private long recheckAfterNs = MIN_RECHECK_NS;

  Capacity(EventLoop loop, Raid raid, PoolProfile calibration) {
    this.loop = loop;
    this.raid = raid;
    this.calibration = calibration;
    current = calibration;
    calibrator = new Calibrator(new RaidCalibrationTarget(loop, raid), raid.geometry.striping());
  }

  PoolProfile current() {
    return current;
  }

  PoolProfile calibration() {
    return calibration;
  }

  void override(OptionalDouble iops) {
    override = iops;
    loop.submit(this::publish).syncUninterruptibly();
  }

  PoolProfile calibrate() throws PoolException {
    measuring.lock();
    try {
      calibration = calibrator.calibrate(deviceProfile().depth());
      restart(1);
      return calibration;
    } catch (PoolException e) {
      restart(slowdown);
      throw e;
    } finally {
      measuring.unlock();
    }
  }

  double throughput(LoadPattern workload) throws PoolException {
    measuring.lock();
    try {
      return calibrator.throughput(workload, deviceProfile());
    } finally {
      measuring.unlock();
    }
  }

  /**
   * Updates the slowdown from each device's estimator. RAID0 goes at the pace of its slowest
   * device.
   */
  void update(long nowNs) {
    if (measuring.isLocked()) {
      return;
    }
    boolean confirmed = false;
    for (PoolDevice device : raid.devices) {
      confirmed |= device.estimator.update() && device.estimator.slowdown() > MIN_SLOWDOWN;
    }
    publish();
    if (confirmed || slowdown == 1) {
      confirmedNs = nowNs;
      recheckAfterNs = MIN_RECHECK_NS;
    } else if (nowNs - confirmedNs > recheckAfterNs) {
      confirmedNs = nowNs;
      recheckAfterNs = Math.min(MAX_RECHECK_NS, 2 * recheckAfterNs);
      recheckDue = true;
    }
  }

  /** A light load cannot show that a slow pool has recovered, so it is measured. This blocks. */
  void recheckIfDue() {
    if (!recheckDue || !measuring.tryLock()) {
      return;
    }
    try {
      recheckDue = false;
      restart(Math.min(slowdown, calibrator.slowdown(deviceProfile())));
    } catch (PoolException e) {
      LOG.debug("The slowdown of pool {} stands", raid.geometry.poolId(), e);
    } finally {
      measuring.unlock();
    }
  }

  private void restart(double from) {
    DeviceProfile deviceProfile = deviceProfile();
    Runnable reset =
        () -> {
          for (PoolDevice device : raid.devices) {
            device.estimator.reset(deviceProfile.cost(), from);
            device.reprofile(
                deviceProfile.cost(), deviceProfile.depth(), deviceProfile.sortByAddress());
          }
          publish();
          raid.dispatcher.run();
        };
    loop.submit(reset).syncUninterruptibly();
  }

  private void publish() {
    DeviceProfile deviceProfile = deviceProfile();
    double worst = 1;
    for (PoolDevice device : raid.devices) {
      double own = device.estimator.slowdown();
      worst = Math.max(worst, own);
      device.reprofile(
          deviceProfile.cost().scaled(own),
          device.profile().depth(),
          deviceProfile.sortByAddress());
    }
    slowdown = worst > MIN_SLOWDOWN ? worst : 1;
    OptionalDouble iops = override;
    double factor =
        iops.isPresent() ? calibration.cost().capacityIops() / iops.getAsDouble() : slowdown;
    current = Profiles.slowed(calibration, factor);
  }

  private DeviceProfile deviceProfile() {
    return Profiles.ofDevice(calibration, raid.geometry.striping());
  }
}
