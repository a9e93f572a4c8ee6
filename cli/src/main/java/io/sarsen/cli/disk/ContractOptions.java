package io.sarsen.cli.disk;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.domain.units.Quantities;
import io.sarsen.manager.api.ContractSpec;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The parameters of a contract, as a mixin. */
final class ContractOptions {

  @Option(
      names = "--iops",
      paramLabel = "N",
      converter = RateOrNone.class,
      description = "Guarantee this many requests a second. With none, the disk is best effort.")
  @Nullable Double iops;

  @Option(
      names = "--bandwidth",
      paramLabel = "RATE",
      converter = BandwidthOrNone.class,
      description = "Give the rate in bytes a second instead, such as 100MB/s.")
  @Nullable Double bandwidth;

  @Option(
      names = "--io-size",
      paramLabel = "SIZE",
      converter = Converters.Size.class,
      description =
          "The request size that the contract counts in (default: 4KiB, or 64KiB with"
              + " --bandwidth).")
  @Nullable Long ioSizeBytes;

  @Option(
      names = "--burst",
      paramLabel = "N",
      converter = Converters.Count.class,
      description = "How many requests may come at once (default: rate times latency, at least 4).")
  @Nullable Integer burst;

  @Option(
      names = "--latency",
      paramLabel = "TIME",
      converter = TimeOrNone.class,
      description =
          "Promise to answer requests within the rate and burst in this time, such as 5ms.")
  @Nullable Long latencyNs;

  @Option(
      names = "--percentile",
      paramLabel = "P",
      converter = Converters.Percentile.class,
      description = "The share of them that the promise covers (default: 99).")
  @Nullable Double percentile;

  @Option(
      names = "--limit",
      paramLabel = "IOPS",
      converter = RateOrNone.class,
      description = "Never serve more requests a second, even on an idle pool.")
  @Nullable Double limitIops;

  @Option(
      names = "--weight",
      paramLabel = "N",
      converter = Converters.Count.class,
      description = "Its claim on spare capacity, against other disks (default: 1).")
  @Nullable Integer weight;

  @Option(
      names = "--write-through",
      negatable = true,
      description =
          "Answer a write only once it is stable, for hosts that never flush, such as ESXi.")
  @Nullable Boolean writeThrough;

  ContractSpec toSpec() {
    Double latencyMs = latencyNs == null ? null : latencyNs / 1e6;
    return new ContractSpec(
        iops,
        bandwidth,
        ioSizeBytes,
        burst,
        latencyMs,
        percentile,
        limitIops,
        weight,
        writeThrough);
  }

  /** The API takes 0 for "none". Users must type the word: a latency of 0ms is a typo. */
  private static <T extends Number> T orNone(String text, Function<String, T> parse) {
    if (text.strip().equalsIgnoreCase("none")) {
      return parse.apply("0");
    }
    T value = parse.apply(text);
    if (value.doubleValue() == 0) {
      throw new IllegalArgumentException("it must be above 0, or the word none");
    }
    return value;
  }

  static final class RateOrNone extends Converters.Parser<Double> {
    RateOrNone() {
      super(text -> orNone(text, Quantities::rate));
    }
  }

  static final class BandwidthOrNone extends Converters.Parser<Double> {
    BandwidthOrNone() {
      super(text -> orNone(text, Quantities::bytesPerSecond));
    }
  }

  static final class TimeOrNone extends Converters.Parser<Long> {
    TimeOrNone() {
      super(text -> orNone(text, Quantities::nanos));
    }
  }
}
