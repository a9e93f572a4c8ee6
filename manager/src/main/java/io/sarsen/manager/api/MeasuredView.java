package io.sarsen.manager.api;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Distribution;
import io.sarsen.scheduler.meter.Measurement;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * What a disk's requests experienced in the measurement window.
 *
 * @param inContractOnArrivalShare the rest asked for more than the contract gives
 * @param allLatency of every request, from its arrival
 * @param promise null where no latency was promised, or no request was in contract
 * @param rate null where no rate was promised, or no request was in contract
 * @param delayRatio null where no request was in contract
 */
public record MeasuredView(
    long windowSeconds,
    long requests,
    long bytesRead,
    long bytesWritten,
    double inContractOnArrivalShare,
    Latency allLatency,
    @Nullable Promise promise,
    @Nullable Rate rate,
    @Nullable DelayRatio delayRatio,
    TimeView time) {

  /** Whether a latency or a rate that was promised has not been kept. */
  public boolean missed() {
    return (promise != null && !promise.kept()) || (rate != null && !rate.kept());
  }

  /** Percentiles of a delay. */
  public record Latency(double p50Ms, double p99Ms, double p999Ms, double maxMs) {}

  /**
   * The results of the requests that the promise covers.
   *
   * @param kept whether few enough were late, and the rate was kept too
   * @param misses how many took longer than the promised latency
   * @param latencyMs their delay at the promised percentile
   */
  public record Promise(boolean kept, long requests, long misses, double latencyMs) {}

  /**
   * Whether the disk got the rate that it asked for, up to the one that it bought.
   *
   * @param overdueShare the part of its active time in which an in-contract request was overdue
   */
  public record Rate(boolean kept, double overdueShare) {}

  /** Percentiles of the delay of in-contract requests over their worst-case delay. */
  public record DelayRatio(double p50, double p99, double max) {}

  /**
   * Null where there were no requests.
   *
   * @param diskNames gives the name for a disk's id, if that disk still exists
   */
  public static @Nullable MeasuredView of(
      Measurement recent,
      Contract contract,
      long windowNs,
      LongFunction<Optional<String>> diskNames) {
    long requests = recent.get(Counter.REQUESTS);
    if (requests == 0) {
      return null;
    }
    Distribution all = recent.allMicros();
    return new MeasuredView(
        TimeUnit.NANOSECONDS.toSeconds(windowNs),
        requests,
        recent.get(Counter.BYTES_READ),
        recent.get(Counter.BYTES_WRITTEN),
        Math.min(1, (double) recent.get(Counter.IN_CONTRACT_ON_ARRIVAL) / requests),
        new Latency(millis(all, 50), millis(all, 99), millis(all, 99.9), millis(all, 100)),
        promise(recent, contract),
        rate(recent, contract),
        recent.ratios().count() == 0
            ? null
            : new DelayRatio(recent.ratioAt(50), recent.ratioAt(99), recent.ratioAt(100)),
        TimeView.of(recent, contract, diskNames));
  }

  private static @Nullable Promise promise(Measurement recent, Contract contract) {
    long covered = recent.get(Counter.IN_CONTRACT);
    if (!contract.hasLatency() || covered == 0) {
      return null;
    }
    long misses = recent.get(Counter.MISSES);
    return new Promise(
        misses <= covered * contract.allowedMissShare() + 1e-9 && recent.keptRate(),
        covered,
        misses,
        millis(recent.inContractMicros(), contract.percentile()));
  }

  private static @Nullable Rate rate(Measurement recent, Contract contract) {

    return contract.hasRate() && recent.get(Counter.ACTIVE_NS) > 0
        ? new Rate(recent.keptRate(), recent.overdueShare())
        : null;
  }

  private static double millis(Distribution micros, double percentile) {
    return micros.percentile(percentile) / 1e3;
  }
}
