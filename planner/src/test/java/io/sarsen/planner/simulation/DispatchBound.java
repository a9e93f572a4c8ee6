package io.sarsen.planner.simulation;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.device.DeviceRequest;

/**
 * Level 2's bound, checked at each dispatch: a device gets an in-contract request by the end of its
 * turn, plus the time of the work that cannot be recalled.
 */
record DispatchBound(long blockingNs, String scenario) implements ModelledArray.DispatchListener {

  DispatchBound(PoolProfile pool, Contract tightest, String scenario) {
    this(pool.dispatchedNs(tightest), scenario);
  }

  @Override
  public void dispatched(DeviceRequest request, long nowNs) {
    if (nowNs > request.turnEndNs + blockingNs) {
      throw new AssertionError(
          "disk %d's request went %d ns after its turn, and the bound is %d ns: %s"
              .formatted(request.disk, nowNs - request.turnEndNs, blockingNs, scenario));
    }
  }
}
