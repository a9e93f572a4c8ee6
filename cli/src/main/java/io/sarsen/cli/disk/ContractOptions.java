package io.sarsen.cli.disk;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.manager.api.ContractSpec;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;

/** The terms of a contract, as a mixin. */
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
          "The request size that the terms count in (default: 4KiB, or 64KiB with --bandwidth).")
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

  ContractSpec toSpec() {
    Double latencyMs = latencyNs == null ? null : latencyNs / 1e6;
    return new ContractSpec(
        iops, bandwidth, ioSizeBytes, burst, latencyMs, percentile, limitIops, weight);
  }

  /** The API takes 0 for "none". People have to say so: a promise of 0ms is a slip. */
  private static <T extends Number> T orNone(String text, ITypeConverter<T> converter)
      throws Exception {
    if (text.strip().equalsIgnoreCase("none")) {
      return converter.convert("0");
    }
    T value = converter.convert(text);
    if (value.doubleValue() == 0) {
      throw new CommandLine.TypeConversionException("it must be above 0, or the word none");
    }
    return value;
  }

  static final class RateOrNone implements ITypeConverter<Double> {
    @Override
    public Double convert(String text) throws Exception {
      return orNone(text, new Converters.Rate());
    }
  }

  static final class BandwidthOrNone implements ITypeConverter<Double> {
    @Override
    public Double convert(String text) throws Exception {
      return orNone(text, new Converters.Bandwidth());
    }
  }

  static final class TimeOrNone implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) throws Exception {
      return orNone(text, new Converters.Time());
    }
  }
}
