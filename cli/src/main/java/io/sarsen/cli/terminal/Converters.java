package io.sarsen.cli.terminal;

import io.sarsen.cluster.transport.Addresses;
import io.sarsen.domain.units.Quantities;
import java.net.InetSocketAddress;
import java.util.function.Function;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Each of {@link Quantities}, and an address, as an option's {@code converter}. */
public final class Converters {

  private Converters() {}

  public static final class Size implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return read(text, Quantities::bytes);
    }
  }

  public static final class Bandwidth implements ITypeConverter<Double> {
    @Override
    public Double convert(String text) {
      return read(text, Quantities::bytesPerSecond);
    }
  }

  public static final class Time implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return read(text, Quantities::nanos);
    }
  }

  public static final class Percentile implements ITypeConverter<Double> {
    @Override
    public Double convert(String text) {
      return read(text, Quantities::percentile);
    }
  }

  public static final class Rate implements ITypeConverter<Double> {
    @Override
    public Double convert(String text) {
      return read(text, Quantities::rate);
    }
  }

  public static final class Count implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return read(text, Quantities::count);
    }
  }

  public static final class Address implements ITypeConverter<InetSocketAddress> {
    @Override
    public InetSocketAddress convert(String text) {
      return read(text, Addresses::parse);
    }
  }

  /** Makes a reader's complaint the message about the option. */
  public static <T> T read(String text, Function<String, T> reader) {
    try {
      return reader.apply(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }
}
