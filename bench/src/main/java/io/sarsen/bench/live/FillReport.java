package io.sarsen.bench.live;

import io.sarsen.domain.units.Units;
import io.sarsen.scheduler.Contract;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The result of a live fill.
 *
 * @param capacityIops the pool's rating before the first disk was offered
 * @param admission null with scheduling off, where no disk is offered
 * @param fullPool from the last admission to the end
 */
record FillReport(
    String pool,
    double capacityIops,
    Contract contract,
    double offeredIops,
    int disks,
    @Nullable Admission admission,
    Period fullPool,
    Period wholeRun) {

  /**
   * How the pool filled.
   *
   * @param deterministic the disks admitted before any load, by worst-case arithmetic
   * @param admittedAfterRound the number of disks after each round of offers
   * @param lastRefusal null where the disks to offer ran out first
   */
  record Admission(
      int deterministic,
      int admitted,
      List<Integer> admittedAfterRound,
      @Nullable String lastRefusal) {}

  /** Percentiles of a latency. */
  record Latency(double p50Ms, double p99Ms, double p999Ms, double maxMs) {

    static Latency of(Histogram micros) {
      return new Latency(
          micros.getValueAtPercentile(50) / 1e3,
          micros.getValueAtPercentile(99) / 1e3,
          micros.getValueAtPercentile(99.9) / 1e3,
          micros.getMaxValue() / 1e3);
    }

    String text() {
      return "p50 %s, p99 %s, p99.9 %s, max %s"
          .formatted(time(p50Ms), time(p99Ms), time(p999Ms), time(maxMs));
    }
  }

  /**
   * One disk, as its client saw it.
   *
   * @param lateShare of its requests in contract
   */
  record Disk(
      String trace, long requests, long inContract, long late, double lateShare, double allP99Ms) {

    static Disk of(String trace, ClientStatistics seen) {
      long inContract = seen.inContractMicros.getTotalCount();
      return new Disk(
          trace,
          seen.allMicros.getTotalCount(),
          inContract,
          seen.late(),
          (double) seen.late() / Math.max(1, inContract),
          Latency.of(seen.allMicros).p99Ms());
    }
  }

  /**
   * Every disk over one period.
   *
   * @param unjudgedDisks those with no request in contract, which can neither keep nor break a
   *     promise
   * @param senderDelayP99Ms the client's own delay in sending, which is part of every latency
   */
  record Period(
      double seconds,
      int brokenPromises,
      int unjudgedDisks,
      double allowedLateShare,
      Disk worstDisk,
      long requests,
      double inContractShare,
      Latency inContractLatency,
      Latency allLatency,
      double senderDelayP99Ms,
      List<Disk> disks) {

    /** Of at least one disk, each with the name of its trace. */
    static Period of(
        double seconds, Contract contract, List<String> traces, List<ClientStatistics> seen) {
      List<Disk> disks = new ArrayList<>();
      for (int i = 0; i < seen.size(); i++) {
        disks.add(Disk.of(traces.get(i), seen.get(i)));
      }
      double allowed = contract.allowedMissShare();
      Histogram all = sum(seen, one -> one.allMicros);
      Histogram inContract = sum(seen, one -> one.inContractMicros);
      return new Period(
          seconds,
          (int) disks.stream().filter(d -> d.late() > allowed * d.inContract() + 1e-9).count(),
          (int) disks.stream().filter(d -> d.inContract() == 0).count(),
          allowed,
          Collections.max(
              disks,
              Comparator.comparingDouble(Disk::lateShare).thenComparingLong(Disk::inContract)),
          all.getTotalCount(),
          (double) inContract.getTotalCount() / Math.max(1, all.getTotalCount()),
          Latency.of(inContract),
          Latency.of(all),
          Latency.of(sum(seen, one -> one.senderDelayMicros)).p99Ms(),
          disks);
    }

    private static Histogram sum(
        List<ClientStatistics> seen, Function<ClientStatistics, Histogram> part) {
      Histogram sum = new Histogram(2);
      seen.stream().map(part).forEach(sum::add);
      return sum;
    }

    String text(String title) {
      return """
      %s, %.0f s: %d of %d promises broken, and %d with no request to judge
        worst disk    %.3f%% late, of %.3f%% allowed (%d of %d in contract; %s)
        in contract   %s of %d requests: %s
        all requests  %s
        sender delay  p99 %s
      """
          .formatted(
              title,
              seconds,
              brokenPromises,
              disks.size(),
              unjudgedDisks,
              100 * worstDisk.lateShare(),
              100 * allowedLateShare,
              worstDisk.late(),
              worstDisk.inContract(),
              worstDisk.trace(),
              Units.percent(inContractShare),
              requests,
              inContractLatency.text(),
              allLatency.text(),
              time(senderDelayP99Ms));
    }
  }

  String text() {
    String setup =
        "%s, rated at %.0f IOPS. Each disk has %s IOPS, burst %d, %s%% within %s, and offers %s/s."
            .formatted(
                pool,
                capacityIops,
                Units.number(contract.iops()),
                contract.burst(),
                Units.exact(contract.percentile()),
                time(contract.latencyNs() / 1e6),
                Units.number(offeredIops));
    return String.join(
            "\n",
            setup,
            admissionText(),
            "",
            fullPool.text("Full pool"),
            wholeRun.text("Whole run"))
        .strip();
  }

  private String admissionText() {
    if (admission == null) {
      return disks + " disks, with --no-qos and no admission.";
    }
    return "Worst-case arithmetic admits %d disks, and DDM %d (by round: %s).%n%s"
        .formatted(
            admission.deterministic(),
            admission.admitted(),
            admission.admittedAfterRound(),
            admission.lastRefusal() == null
                ? "The pool is not full: raise --max-disks."
                : "The last refusal: " + admission.lastRefusal());
  }

  private static String time(double ms) {
    return Units.time(ms * 1e6);
  }
}
