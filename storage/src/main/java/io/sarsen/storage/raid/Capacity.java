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
  private static final double NOTICEABLE = 1.15;

  private static final long FIRST_RECHECK_NS = TimeUnit.SECONDS.toNanos(3);
  private static final long LAST_RECHECK_NS = TimeUnit.MINUTES.toNanos(5);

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
  private long recheckAfterNs = FIRST_RECHECK_NS;

  Capacity(EventLoop loop, Raid raid, PoolProfile calibration) {
    this.loop = loop;
    this.raid = raid;
    this.calibration = calibration;
    current = calibration;
    calibrator = new Calibrator(new RaidCalibrationTarget(loop, raid), raid.layout.striping());
  }

  PoolProfile current() {
    return current;
  }

  PoolProfile calibration() {
    return calibration;
  }

  double slowdown() {
    return slowdown;
  }

  void override(OptionalDouble iops) {
    override = iops;
    loop.submit(this::publish).syncUninterruptibly();
  }

  PoolProfile calibrate() throws PoolException {
    measuring.lock();
    try {
      calibration = calibrator.calibrate(device().depth());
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
      return calibrator.throughput(workload, device());
    } finally {
      measuring.unlock();
    }
  }

  /** Takes in what the meters have seen. RAID0 goes at the pace of its slowest member. */
  void review(long nowNs) {
    if (measuring.isLocked()) {
      return;
    }
    boolean confirmed = false;
    for (PoolDevice member : raid.members) {
      confirmed |= member.meter.review() && member.meter.slowdown() > NOTICEABLE;
    }
    publish();
    if (confirmed || slowdown == 1) {
      confirmedNs = nowNs;
      recheckAfterNs = FIRST_RECHECK_NS;
    } else if (nowNs - confirmedNs > recheckAfterNs) {
      confirmedNs = nowNs;
      recheckAfterNs = Math.min(LAST_RECHECK_NS, 2 * recheckAfterNs);
      recheckDue = true;
    }
  }

  /** A light load cannot show that a slow pool has recovered, so it is tried. This blocks. */
  void recheckIfDue() {
    if (!recheckDue || !measuring.tryLock()) {
      return;
    }
    try {
      recheckDue = false;
      restart(Math.min(slowdown, calibrator.slowdown(device())));
    } catch (PoolException e) {
      LOG.debug("The slowdown of pool {} stands", raid.layout.poolId(), e);
    } finally {
      measuring.unlock();
    }
  }

  private void restart(double from) {
    DeviceProfile device = device();
    Runnable reset =
        () -> {
          for (PoolDevice member : raid.members) {
            member.meter.reset(device.cost(), from);
            member.reprofile(device.cost(), device.depth(), device.sortByAddress());
          }
          publish();
          raid.dispatcher.run();
        };
    loop.submit(reset).syncUninterruptibly();
  }

  private void publish() {
    DeviceProfile device = device();
    double worst = 1;
    for (PoolDevice member : raid.members) {
      double own = member.meter.slowdown();
      worst = Math.max(worst, own);
      member.reprofile(device.cost().scaled(own), member.profile().depth(), device.sortByAddress());
    }
    slowdown = worst > NOTICEABLE ? worst : 1;
    OptionalDouble iops = override;
    double factor =
        iops.isPresent() ? calibration.cost().capacityIops() / iops.getAsDouble() : slowdown;
    current = Profiles.slowed(calibration, factor);
  }

  private DeviceProfile device() {
    return Profiles.ofDevice(calibration, raid.layout.striping());
  }
}
