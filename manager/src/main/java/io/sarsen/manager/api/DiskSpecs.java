package io.sarsen.manager.api;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.admission.Decision;
import io.sarsen.domain.access.Access;
import io.sarsen.domain.access.Credentials;
import io.sarsen.domain.units.Units;
import io.sarsen.scheduler.Contract;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns what the admin gave into a disk's terms, with the defaults filled in. */
public final class DiskSpecs {

  private static final long MIN_SIZE_BYTES = 4096;
  private static final long MAX_SIZE_BYTES = 1L << 60;
  private static final int MAX_ALLOWED = 256;

  /** Whoever asks for a bandwidth means to send large requests. */
  private static final int BANDWIDTH_IO_SIZE_BYTES = 64 << 10;

  /** A bucket shallower than this leaves most of even a light random load out of contract. */
  private static final int MIN_DEFAULT_BURST = 4;

  private static final long BURST_NS_WITHOUT_LATENCY = 100_000_000;

  private DiskSpecs() {}

  public static int blockBytes(@Nullable Long asked) {
    if (asked != null && asked != 512 && asked != 4096) {
      throw ManagerException.invalid("A block is 512 or 4096 bytes, not " + asked + ".");
    }
    return asked == null ? 512 : asked.intValue();
  }

  /** Rounds up to whole blocks. */
  public static long sizeBytes(long asked, int blockBytes) {
    if (asked < MIN_SIZE_BYTES || asked > MAX_SIZE_BYTES) {
      throw ManagerException.invalid(
          "The size is %d bytes, and must be from 4KiB to 1EiB. Give a unit, as in 10GiB."
              .formatted(asked));
    }
    return Math.ceilDiv(asked, blockBytes) * blockBytes;
  }

  public static Contract contract(Contract held, ContractSpec spec) {
    if (spec.iops() != null && spec.bandwidthBytesPerSecond() != null) {
      throw ManagerException.invalid("Give the rate once: as --iops or as --bandwidth.");
    }
    int ioSize = ioSizeBytes(held, spec);
    Double bandwidth = spec.bandwidthBytesPerSecond();
    double iops =
        bandwidth != null ? bandwidth / ioSize : requireNonNullElse(spec.iops(), held.iops());
    // Removing the rate removes the latency that rests on it.
    long latencyNs = iops == 0 ? 0 : held.latencyNs();
    if (spec.latencyMs() != null) {
      latencyNs = Math.round(spec.latencyMs() * 1e6);
    }
    Contract contract =
        new Contract(
            iops,
            ioSize,
            requireNonNullElse(spec.burst(), impliedBurst(held, iops, latencyNs)),
            latencyNs,
            requireNonNullElse(spec.percentile(), held.percentile()),
            requireNonNullElse(spec.limitIops(), held.limitIops()),
            requireNonNullElse(spec.weight(), held.weight()));
    if (spec.percentile() != null && !contract.hasLatency()) {
      throw ManagerException.invalid("A percentile needs a latency: give --latency too.");
    }
    if (spec.burst() != null && !contract.hasRate() && !contract.hasLimit()) {
      throw ManagerException.invalid("A burst needs a rate: give --iops or --bandwidth too.");
    }
    return contract;
  }

  /**
   * Flags that give this contract when they replace their namesakes in the refused command. Those
   * that admission names would not, where they change a default or clash with --bandwidth.
   */
  public static String flagsFor(
      Decision.Alternative alternative, Contract held, ContractSpec asked) {
    Contract fitting = alternative.contract();
    String flags = alternative.flags();
    if (asked.bandwidthBytesPerSecond() != null) {
      long kibibytes = (long) (fitting.iops() * fitting.ioSizeBytes() / 1024);
      flags = flags.replaceFirst("--iops \\S+", "--bandwidth " + kibibytes + "KiB/s");
    }
    boolean burstWouldGrow =
        asked.burst() == null
            && fitting.hasLatency()
            && impliedBurst(held, fitting.iops(), fitting.latencyNs()) > fitting.burst();
    return burstWouldGrow && !flags.contains("--burst")
        ? flags + " --burst " + fitting.burst()
        : flags;
  }

  public static Access access(Access held, AccessSpec spec) {
    List<String> allow = requireNonNullElse(spec.allow(), held.allow());
    if (allow.size() > MAX_ALLOWED) {
      throw ManagerException.invalid(
          "A disk can allow %d initiators, not %d.".formatted(MAX_ALLOWED, allow.size()));
    }
    Credentials chap = credentials(held.chap(), spec.chap());
    return new Access(
        allow,
        chap,
        credentials(chap == null ? null : held.mutualChap(), spec.mutualChap()),
        requireNonNullElse(spec.open(), held.open()),
        requireNonNullElse(spec.readOnly(), held.readOnly()),
        requireNonNullElse(spec.exclusive(), held.exclusive()));
  }

  private static @Nullable Credentials credentials(
      @Nullable Credentials held, @Nullable Credentials asked) {
    if (asked == null) {
      return held;
    }
    return asked.equals(Credentials.NONE) ? null : asked;
  }

  private static int ioSizeBytes(Contract held, ContractSpec spec) {
    Long asked = spec.ioSizeBytes();
    if (asked == null) {
      boolean firstBandwidth =
          requireNonNullElse(spec.bandwidthBytesPerSecond(), 0.0) > 0
              && !held.hasRate()
              && !held.hasLimit();
      return firstBandwidth ? BANDWIDTH_IO_SIZE_BYTES : held.ioSizeBytes();
    }
    if (asked < Contract.MIN_IO_SIZE_BYTES || asked > Contract.MAX_IO_SIZE_BYTES) {
      throw ManagerException.invalid(
          "The request size is %s, and must be from %s to %s."
              .formatted(
                  Units.size(asked.doubleValue()),
                  Units.size(Contract.MIN_IO_SIZE_BYTES),
                  Units.size(Contract.MAX_IO_SIZE_BYTES)));
    }
    return asked.intValue();
  }

  /**
   * A burst that the admin chose stays. One that was the default follows the rate and latency, but
   * grows only with the rate, so that loosening a contract never asks for more.
   */
  private static int impliedBurst(Contract held, double iops, long latencyNs) {
    if (iops == 0) {
      return held.hasRate() ? Contract.BEST_EFFORT.burst() : held.burst();
    }
    if (held.hasRate() && held.burst() != defaultBurst(held.iops(), held.latencyNs())) {
      return held.burst();
    }
    int burst = defaultBurst(iops, latencyNs);
    return iops > held.iops() ? burst : Math.min(burst, held.burst());
  }

  /** What the rate brings within one latency: a burst that costs little beyond the rate itself. */
  private static int defaultBurst(double iops, long latencyNs) {
    long spanNs = latencyNs > 0 ? latencyNs : BURST_NS_WITHOUT_LATENCY;
    return Math.clamp(Math.round(iops * spanNs / 1e9), MIN_DEFAULT_BURST, Contract.MAX_BURST);
  }
}
