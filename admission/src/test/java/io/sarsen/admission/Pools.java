package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.meter.RequestTiming;
import java.util.List;
import java.util.stream.IntStream;

/** Pools of 1,000 requests a second, with made-up measurements. */
final class Pools {

  static final long MS = 1_000_000;
  static final long MINUTE = 60_000 * MS;
  static final long NOW = 1000 * MINUTE;
  static final PoolProfile PROFILE = new PoolProfile(CostModel.uniform(1000), 1, 1, 3 * MS);

  /** Its deterministic share is 16 / (120 - 3). */
  static final Contract CONTRACT = Contract.promising(40, 16, 120 * MS, 99);

  private Pools() {}

  static PoolState pool(List<Tenant> tenants) {
    return new PoolState("fast", PROFILE, tenants, NOW);
  }

  static List<Tenant> tenants(int count, Contract contract, double share, History history) {
    return IntStream.range(0, count)
        .mapToObj(i -> new Tenant("d" + i, contract, share, history))
        .toList();
  }

  /** Disks that share the pool equally, and have each had 30 requests a second of this delay. */
  static PoolState busy(int count, long delayNs) {
    return pool(tenants(count, CONTRACT, 0.98 / count, history(CONTRACT, 1800, delayNs, NOW)));
  }

  /** The ten minutes up to {@code endNs}. */
  static History history(Contract contract, int requestsAMinute, long delayNs, long endNs) {
    History history = new History();
    feed(history, contract, measurement(contract, requestsAMinute, delayNs), endNs);
    return history;
  }

  static void feed(History history, Contract contract, Measurement eachMinute, long endNs) {
    for (int minute = 9; minute >= 0; minute--) {
      history.add(eachMinute, contract, endNs - 1 - minute * MINUTE);
    }
  }

  static Measurement measurement(Contract contract, int requests, long delayNs) {
    DelayMeter meter = new DelayMeter();
    RequestTiming sample = new RequestTiming();
    sample.inContract = true;
    sample.costNs = MS;
    sample.worstCaseNs = DelayBound.worstCaseNs(contract, 0.1, PROFILE);
    for (int i = 0; i < requests; i++) {
      sample.promisedNs = contract.latencyNs();
      meter.record(sample, delayNs);
    }
    return meter.take();
  }
}
